// The inverse transforms. Coefficients are added one at a time, since most are zero.

import { clamp, log2 } from "../common/arithmetic.js";
import { lowOf, SPAN } from "../common/planes.js";
import { prediction } from "./border.js";
import { SUPERBLOCK } from "./canvas.js";

export const [COSINE, SINE, IDENTITY] = [0, 1, 2];
export const [LARGEST_TRANSFORM, LARGEST_COEFFICIENT] = [32, 1 << 18];

/** @type {((n: number, k: number, i: number) => number)[]} */
const FORMULAS = [
  (n, k, i) => Math.sqrt((k ? 2 : 1) / n) * Math.cos((Math.PI * k * (2 * i + 1)) / (2 * n)),
  (n, k, i) => Math.sqrt(4 / (2 * n + 1)) * Math.sin((Math.PI * (2 * k + 1) * (i + 1)) / (2 * n + 1)),
  (_, k, i) => Number(k === i),
];

/** By kind and by the log of the side less 2: a row for each frequency. */
const BASES = FORMULAS.map((formula) =>
  [4, 8, 16, 32, 64].map((n) =>
    Int16Array.from({ length: n * Math.min(n, LARGEST_TRANSFORM) }, (_, at) =>
      Math.round(4096 * formula(n, Math.floor(at / n), at % n)),
    ),
  ),
);

const rows = new Int32Array(LARGEST_TRANSFORM * SUPERBLOCK);
const sums = new Int32Array(SUPERBLOCK);
let rowsUsed = 0; // a bit for each

/** @type {(width: number, kind: number, u: number, v: number, coefficient: number) => void} */
export function addCoefficient(width, kind, u, v, coefficient) {
  const basis = BASES[kind][log2(width) - 2];
  if (!((rowsUsed >> v) & 1)) for (let i = 0; i < width; i++) rows[v * SUPERBLOCK + i] = 2048;
  rowsUsed |= 1 << v;
  for (let i = 0; i < width; i++) rows[v * SUPERBLOCK + i] += Math.imul(coefficient, basis[u * width + i]);
}

/**
 * Writes the prediction plus the residual of the coefficients added since the last call.
 * @type {(canvas: import("./canvas.js").Canvas, block: import("./canvas.js").Block, kindDown: number) => void}
 */
export function reconstruct({ samples, pitch, chroma }, { x, y, width, height }, kindDown) {
  const { imul } = Math;
  const basis = BASES[kindDown][log2(height) - 2];
  const low = lowOf(chroma);
  for (let j = 0; j < height; j++) {
    for (let i = 0; i < width; i++) sums[i] = 2048;
    for (let left = rowsUsed; left; left &= left - 1) {
      const v = log2(left & -left);
      const weight = basis[v * height + j];
      for (let i = 0, at = v * SUPERBLOCK; i < width; i += 4, at += 4) {
        sums[i] += imul(rows[at] >> 12, weight);
        sums[i + 1] += imul(rows[at + 1] >> 12, weight);
        sums[i + 2] += imul(rows[at + 2] >> 12, weight);
        sums[i + 3] += imul(rows[at + 3] >> 12, weight);
      }
    }
    for (let i = 0, to = (y + j) * pitch + x; i < width; i++, to++) {
      samples[to] = clamp(prediction[j * SUPERBLOCK + i] + (sums[i] >> 12), low, low + SPAN);
    }
  }
  rowsUsed = 0;
}

/** @type {(key: (u: number, v: number, width: number, height: number) => number) => (width: number, height: number) => Int16Array} */
export function scansBy(key) {
  /** @type {Int16Array[]} */
  const scans = [];
  return (width, height) => {
    const shape = 8 * log2(width) + log2(height);
    if (!scans[shape]) {
      const [across, down] = [Math.min(width, LARGEST_TRANSFORM), Math.min(height, LARGEST_TRANSFORM)];
      /** @param {number} place SUPERBLOCK times v, plus u. */
      const order = (place) => SUPERBLOCK * key(place % SUPERBLOCK, place >> 6, width, height) + (place % SUPERBLOCK);
      const places = Int16Array.from(
        { length: across * down },
        (_, at) => SUPERBLOCK * Math.floor(at / across) + (at % across),
      );
      scans[shape] = places.sort((a, b) => order(a) - order(b));
    }
    return scans[shape];
  };
}
