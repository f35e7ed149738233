// Large pictures are coded as tiles that overlap a little.

import { divide } from "./arithmetic.js";
import { damaged } from "./errors.js";
import { Fields } from "./fields.js";
import { clippedTo, Grid, relativeTo } from "./grid.js";
import { cropped, newPixelsLike } from "./pixels.js";

/** @import { File } from "./file.js" */
/** @import { Box } from "./grid.js" */
/** @import { Pixels } from "./pixels.js" */

/** @typedef {{width: number, height: number}} Size */
/** @typedef {(Box & {kind: string, domain?: Box})[]} Outline The first plane's blocks. */

export const LONGEST_TILE = 1024;
const OVERLAP = 8;

/** @param {number} length */
function tileSide(length) {
  const count = Math.max(1, Math.ceil((length - OVERLAP) / (LONGEST_TILE - OVERLAP)));
  return 64 * Math.ceil((length + OVERLAP * (count - 1)) / (64 * count));
}

/** @param {File} file */
export function split({ width, height, payload }) {
  const grid = new Grid(width, height, tileSide(width), tileSide(height), OVERLAP);
  return { grid, payloads: tileSections(new Fields(payload), grid) };
}

/** @type {(fields: Fields, grid: Grid) => Uint8Array[]} */
export function tileSections(fields, grid) {
  if (grid.tileCount > fields.bytes.length) throw damaged("it is too short for its size");
  return fields.sections(grid.tileCount);
}

/** @type {(tile: Size, chroma: number) => {top: number, height: number}[]} */
export function slicesOf({ width, height }, chroma) {
  if (chroma || width * height <= 1 << 17) return [{ top: 0, height }];
  const middle = ((height + 64) >> 7) << 6;
  return [
    { top: 0, height: middle },
    { top: middle, height: height - middle },
  ];
}

/** @type {(grid: Grid, window: Box, decode: (index: number) => Promise<Pixels>, zoom: number) => Promise<Pixels>} */
export async function stitched(grid, window, decode, zoom) {
  const overlap = grid.overlap * zoom;
  /** @type {Pixels | undefined} */
  let result;
  for (const row of grid.rowsTouching(window)) {
    /** @type {Pixels | undefined} */
    let strip;
    for (const index of row) {
      const tile = grid.tile(index);
      const seen = clippedTo(tile, window);
      const piece = cropped(await decode(index), relativeTo(seen, tile, zoom));
      if (grid.tileCount === 1) return piece;
      strip ??= newPixelsLike(piece, window.width * zoom, piece.height);
      const skipped = tile.x ? (seen.x - tile.x) * zoom : overlap;
      fadeIn(strip, piece, (seen.x - window.x) * zoom, 0, { overlap, skipped, isAcross: true });
    }
    const [{ y }, joined] = [grid.tile(row[0]), /** @type {Pixels} */ (strip)];
    result ??= newPixelsLike(joined, joined.width, window.height * zoom);
    const skipped = y ? Math.max(window.y - y, 0) * zoom : overlap;
    fadeIn(result, joined, 0, Math.max(y - window.y, 0) * zoom, { overlap, skipped, isAcross: false });
  }
  return /** @type {Pixels} */ (result);
}

/**
 * `skipped` is how much of the overlap lies before the piece.
 * @type {(canvas: Pixels, piece: Pixels, left: number, top: number, fade: {overlap: number, skipped: number, isAcross: boolean}) => void}
 */
function fadeIn(canvas, piece, left, top, { overlap, skipped, isAcross }) {
  const [{ channels }, isFloat] = [canvas, canvas.data instanceof Float32Array];
  const [length, shared] = [piece.width * channels, Math.max(overlap - skipped, 0)];
  for (let y = 0; y < piece.height; y++) {
    const to = ((top + y) * canvas.width + left) * channels;
    const faded = isAcross ? Math.min(shared * channels, length) : y < shared ? length : 0;
    for (let at = 0; at < faded; at++) {
      const share = 2 * (skipped + (isAcross ? divide(at, channels) : y)) + 1;
      const total = canvas.data[to + at] * (2 * overlap - share) + piece.data[y * length + at] * share;
      canvas.data[to + at] = isFloat ? total / (2 * overlap) : divide(total + overlap, 2 * overlap);
    }
    canvas.data.set(piece.data.subarray(y * length + faded, (y + 1) * length), to + faded);
  }
}

/** @type {<T extends Box>(box: T, tile: Box) => T} From a tile's own coordinates to the picture's. */
export const placed = (box, tile) => ({ ...box, x: box.x + tile.x, y: box.y + tile.y });
