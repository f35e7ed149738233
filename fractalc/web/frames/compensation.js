// A plane of the frame before, moved by a frame's vectors. Neighbouring cells fade into each other.

import { clamp } from "../common/arithmetic.js";
import { MOTION_CELL as CELL } from "./motion.js";

// By eighth of a pixel: the weights of eight samples from three before it, in 64ths.
export const TAPS = [
  [0, 0, 0, 64, 0, 0, 0, 0],
  [-1, 3, -6, 62, 9, -4, 2, -1],
  [-2, 5, -10, 57, 19, -8, 4, -1],
  [-2, 6, -12, 50, 30, -11, 5, -2],
  [-2, 6, -12, 40, 40, -12, 6, -2],
  [-2, 5, -11, 30, 50, -12, 6, -2],
  [-1, 4, -8, 19, 57, -10, 5, -2],
  [-1, 2, -4, 9, 62, -6, 3, -1],
].map((taps) => Int32Array.from(taps));
export const SOFT_TAPS = [
  [0, 0, 0, 64, 0, 0, 0, 0],
  [0, 1, -5, 61, 9, -2, 0, 0],
  [0, 1, -7, 55, 19, -5, 1, 0],
  [0, 1, -8, 47, 29, -6, 1, 0],
  [0, 1, -7, 38, 38, -7, 1, 0],
  [0, 1, -6, 29, 47, -8, 1, 0],
  [0, 1, -5, 19, 55, -7, 1, 0],
  [0, 0, -2, 9, 61, -5, 1, 0],
].map((taps) => Int32Array.from(taps));
const FADE = [0, 2, 4, 7, 9, 12, 14, 16];
const MARGIN = 16;
const betweenPasses = new Int32Array(CELL * (CELL + 7));
const squares = Array.from({ length: 4 }, () => new Int32Array(CELL * CELL));

/** @typedef {{width: number, height: number, data: Int16Array | Int32Array}} Samples */

/** @type {(samples: Samples, margin: number) => Int32Array} The margin repeats the edges. */
export function surrounded({ width, height, data }, margin) {
  const pitch = width + 2 * margin;
  const padded = new Int32Array(pitch * (height + 2 * margin));
  for (let y = -margin, to = 0; y < height + margin; y++, to += pitch) {
    const from = clamp(y, 0, height - 1) * width;
    padded.fill(data[from], to, to + margin).fill(data[from + width - 1], to + margin + width, to + pitch);
    padded.set(data.subarray(from, from + width), to + margin);
  }
  return padded;
}

/** @type {(from: Int32Array, first: number, pitch: number, stride: number, bank: Int32Array[], eighth: number, to: Int32Array) => void} */
function filter(from, first, pitch, stride, bank, eighth, to) {
  const taps = bank[eighth];
  for (let index = 0; index < to.length; index++) {
    const at = first + (index >> 3) * pitch + (index & 7);
    let total = 32;
    for (let tap = 0; eighth && tap < 8; tap++)
      total = (total + Math.imul(taps[tap], from[at + (tap - 3) * stride])) | 0;
    to[index] = eighth ? total >> 6 : from[at];
  }
}

/** @type {(earlier: number, later: number, share: number) => number} */
const faded = (earlier, later, share) => (earlier + ((Math.imul(later - earlier, share) + 8) >> 4)) | 0;

/** @type {(plane: Samples, cells: import("./motion.js").Cells, low: number, high: number, bank?: Int32Array[]) => Samples} */
export function compensated(plane, cells, low, high, bank = TAPS) {
  const [{ width, height }, padded] = [plane, surrounded(plane, MARGIN)];
  const [pitch, data] = [width + 2 * MARGIN, plane.data.slice()];
  const [a, b, c, d] = squares;
  // Square by square, each centred where four cells meet.
  for (let j = 0, y = -CELL / 2; y < height; j++, y += CELL) {
    for (let i = 0, x = -CELL / 2; x < width; i++, x += CELL) {
      const corners = [0, 1, 2, 3].map((corner) => cells.nearest(i - 1 + (corner & 1), j - 1 + (corner >> 1)));
      const isPlain = corners.every(({ dx, dy }) => dx === corners[0].dx && dy === corners[0].dy);
      for (let corner = 0; corner < (isPlain ? 1 : 4); corner++) {
        const { dx, dy } = corners[corner];
        const left = clamp(x + (dx >> 3) + MARGIN, 4, pitch - CELL - 4);
        const top = clamp(y + (dy >> 3) + MARGIN, 4, height + 2 * MARGIN - CELL - 4);
        filter(padded, (top - 3) * pitch + left, pitch, 1, bank, dx & 7, betweenPasses);
        filter(betweenPasses, 3 * CELL, CELL, CELL, bank, dy & 7, squares[corner]);
      }
      for (let row = Math.max(0 - y, 0); row < Math.min(CELL, height - y); row++) {
        for (let column = Math.max(0 - x, 0); column < Math.min(CELL, width - x); column++) {
          const at = row * CELL + column;
          const share = FADE[column];
          const sample = isPlain ? a[at] : faded(faded(a[at], b[at], share), faded(c[at], d[at], share), FADE[row]);
          data[(y + row) * width + x + column] = clamp(sample, low, high);
        }
      }
    }
  }
  return { width, height, data };
}
