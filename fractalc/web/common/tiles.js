// Large pictures are coded as tiles that overlap a little.

import { divide } from "./arithmetic.js";
import { damaged } from "./errors.js";
import { Fields } from "./fields.js";
import { newPixels } from "./pixels.js";

/** @import { File } from "./file.js" */
/** @import { Pixels } from "./pixels.js" */

/** @typedef {{x: number, y: number, width: number, height: number}} Box */
/** @typedef {Box & {bytes: Uint8Array}} Tile */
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

/** @type {(file: File, zoom: number, decodeTile: (tile: Tile) => Promise<Pixels>) => Promise<Pixels>} */
export async function joinTiles(file, zoom, decodeTile) {
  const tiles = tilesOf(file);
  if (tiles.length === 1) return decodeTile(tiles[0]);
  const whole = newPixels(file.width * zoom, file.height * zoom, file.channels);
  let strip = whole;
  for (const tile of tiles) {
    if (tile.x === 0) strip = newPixels(whole.width, tile.height * zoom, file.channels);
    fadeIn(strip, await decodeTile(tile), tile.x * zoom, 0, OVERLAP * zoom);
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
