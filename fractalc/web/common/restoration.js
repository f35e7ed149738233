// The restoration filter: 16 symmetric taps, with weights by the direction and strength of each cell's edges.

import { clamp } from "./arithmetic.js";
import { CELL, FILTERED, filterCells, MARGIN, ORIGIN, PITCH, TAPS, values } from "./cell-filter.js";
import { damaged } from "./errors.js";
import { newPlane } from "./pixels.js";
import { lowOf } from "./planes.js";

/** @import { Plane } from "./pixels.js" */
/** @typedef {Int32Array[]} Restoration The weights for each class. */

const [CLASSES, LARGEST_WEIGHT] = [15, 127];

/** @type {(fields: import("./fields.js").Fields) => Restoration | undefined} */
export function readRestoration(fields) {
  if (!fields.flag()) return undefined;
  const hasOwn = Array.from({ length: CLASSES }, () => fields.flag());
  const readWeights = () => {
    const weights = fields.signedGolombs(TAPS);
    if (weights.some((weight) => Math.abs(weight) > LARGEST_WEIGHT)) throw damaged("a filter is out of range");
    return Int32Array.from(weights);
  };
  const shared = readWeights();
  return hasOwn.map((own) => (own ? readWeights() : shared));
}

/** @type {(plane: Plane, restoration: Restoration | undefined, noise: number, chroma: number) => Plane} */
export function restored(plane, restoration, noise, chroma) {
  if (!restoration) return plane;
  const { width, height } = plane;
  const [result, columns, low] = [newPlane(width, height), 2 * Math.ceil(width / (2 * CELL)), lowOf(chroma)];
  for (const [index, weights] of restoration.entries()) values.set(weights, index * TAPS);
  copyWithMargin(plane);
  let upper = gradientSums(0, columns);
  for (let top = 0; top < height; top += CELL) {
    const lower = gradientSums(top + CELL, columns);
    for (let column = 0; column < columns; column += 2) {
      const left = TAPS * classOf(upper, lower, 3 * column, noise);
      const right = TAPS * classOf(upper, lower, 3 * column + 3, noise);
      filterCells(ORIGIN + top * PITCH + column * CELL, FILTERED + column * CELL, left, right, noise, low);
    }
    for (let y = top, from = FILTERED; y < Math.min(top + CELL, height); y++, from += PITCH) {
      result.data.set(values.subarray(from, from + width), y * width);
    }
    upper = lower;
  }
  return result;
}

/** @param {Plane} plane */
function copyWithMargin({ width, height, data }) {
  for (let y = -MARGIN; y < height + MARGIN; y++) {
    const [from, to] = [clamp(y, 0, height - 1) * width, ORIGIN + y * PITCH];
    values.fill(data[from], to - MARGIN, to).fill(data[from + width - 1], to + width, to + width + MARGIN);
    values.set(data.subarray(from, from + width), to);
  }
}

/**
 * Of gx², gy² and gx gy, over the 4x4 squares that are centred on the corners of a row of cells.
 * @type {(top: number, columns: number) => Int32Array}
 */
function gradientSums(top, columns) {
  const sums = new Int32Array(3 * (columns + 1));
  for (let column = 0; column <= columns; column++) {
    let across = 0;
    let down = 0;
    let both = 0;
    for (let j = 0, start = ORIGIN + (top - 2) * PITCH + CELL * column - 2; j < 4; j++, start += PITCH) {
      for (let at = start; at < start + 4; at++) {
        const gx = values[at + 1] - values[at - 1];
        const gy = values[at + PITCH] - values[at - PITCH];
        across = (across + Math.imul(gx, gx)) | 0;
        down = (down + Math.imul(gy, gy)) | 0;
        both = (both + Math.imul(gx, gy)) | 0;
      }
    }
    sums[3 * column] = across;
    sums[3 * column + 1] = down;
    sums[3 * column + 2] = both;
  }
  return sums;
}

/** @type {(upper: Int32Array, lower: Int32Array, at: number, noise: number) => number} */
function classOf(upper, lower, at, noise) {
  const across = upper[at] + upper[at + 3] + lower[at] + lower[at + 3];
  const down = upper[at + 1] + upper[at + 4] + lower[at + 1] + lower[at + 4];
  const diagonal = 2 * (upper[at + 2] + upper[at + 5] + lower[at + 2] + lower[at + 5]);
  const upright = across - down;
  const energy = across + down;
  let direction = Math.abs(upright) >= Math.abs(diagonal) ? 1 + Number(upright < 0) : 3 + Number(diagonal < 0);
  if (2 * Math.max(Math.abs(upright), Math.abs(diagonal)) <= energy) direction = 0;
  return 3 * direction + Number(energy > 64 * noise * noise) + Number(energy > 768 * noise * noise);
}
