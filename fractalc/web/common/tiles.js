// Large pictures are coded as tiles that overlap a little.

import { divide } from "./arithmetic.js";
import { damaged } from "./errors.js";
import { Fields } from "./fields.js";
import { newPixels } from "./pixels.js";

/** @import { Viewing } from "../decode.js" */
/** @import { File } from "./file.js" */
/** @import { Pixels } from "./pixels.js" */

/** @typedef {{x: number, y: number, width: number, height: number}} Box */
/** @typedef {Box & {bytes: Uint8Array}} Tile */
/** @typedef {(file: {channels: number}, tile: Tile, viewing: Viewing) => Promise<Pixels>} TileDecoder */
/** @typedef {{blocks: (Box & {kind: string, domain?: Box})[], iterations?: number}} Outline The first plane's blocks. */

const OVERLAP = 8;

/** @param {number} length */
const tileCount = (length) => Math.max(1, Math.ceil((length - OVERLAP) / 1016));

/** @param {number} length */
function spansOf(length) {
  const count = tileCount(length);
  const side = 64 * Math.ceil((length + OVERLAP * (count - 1)) / (64 * count));
  return Array.from({ length: count }, (_, index) => index * (side - OVERLAP)).map((at) => [
    at,
    Math.min(side, length - at) | 0,
  ]);
}

/** @type {(file: File) => Tile[]} */
export function tilesOf(file) {
  const count = tileCount(file.width) * tileCount(file.height);
  if (count > file.payload.length) throw damaged("it is too short for its size");
  const sections = new Fields(file.payload).sections(count);
  return spansOf(file.height)
    .flatMap(([y, height]) => spansOf(file.width).map(([x, width]) => ({ x, y, width, height })))
    .map((box, index) => ({ ...box, bytes: sections[index] }));
}

/** @type {(tile: Box, chroma: number) => {top: number, height: number}[]} */
export function slicesOf({ width, height }, chroma) {
  if (chroma || width * height <= 1 << 17) return [{ top: 0, height }];
  const middle = ((height + 64) >> 7) << 6;
  return [
    { top: 0, height: middle },
    { top: middle, height: height - middle },
  ];
}

/** @type {(file: File, viewing: Viewing, tilePixels: TileDecoder) => Promise<Pixels>} */
export async function joinTiles(file, viewing, tilePixels) {
  const [tiles, { zoom }] = [tilesOf(file), viewing];
  if (tiles.length === 1) return tilePixels(file, tiles[0], viewing);
  const shared = await viewing.shareOut?.(file, tiles);
  const whole = newPixels(file.width * zoom, file.height * zoom, file.channels);
  let strip = whole;
  for (const [index, tile] of tiles.entries()) {
    if (tile.x === 0) strip = newPixels(whole.width, tile.height * zoom, file.channels);
    fadeIn(strip, shared?.[index] ?? (await tilePixels(file, tile, viewing)), tile.x * zoom, 0, OVERLAP * zoom);
    if (tile.x + tile.width === file.width) fadeIn(whole, strip, 0, tile.y * zoom, OVERLAP * zoom);
  }
  return whole;
}

/** @type {(canvas: Pixels, piece: Pixels, left: number, top: number, overlap: number) => void} One of the two is 0. */
function fadeIn(canvas, piece, left, top, overlap) {
  const { channels } = canvas;
  const length = piece.width * channels;
  for (let y = 0; y < piece.height; y++) {
    const to = ((top + y) * canvas.width + left) * channels;
    const faded = left ? overlap * channels : top && y < overlap ? length : 0;
    for (let at = 0; at < faded; at++) {
      const share = 2 * (left ? divide(at, channels) : y) + 1;
      const total = canvas.data[to + at] * (2 * overlap - share) + piece.data[y * length + at] * share;
      canvas.data[to + at] = divide(total + overlap, 2 * overlap);
    }
    canvas.data.set(piece.data.subarray(y * length + faded, (y + 1) * length), to + faded);
  }
}

/** @type {<T extends Box>(box: T, tile: Box) => T} From a tile's own coordinates to the picture's. */
export const placed = (box, tile) => ({ ...box, x: box.x + tile.x, y: box.y + tile.y });
