// The restoration filter: 16 symmetric taps, with weights by the direction and strength of each cell's edges.

import { clamp } from "./arithmetic.js";
import { damaged } from "./errors.js";
import { newPlane } from "./pixels.js";
import { lowOf, SPAN } from "./planes.js";

/** @import { Plane } from "./pixels.js" */
/** @typedef {Int32Array[]} Restoration The weights for each class. */

const [CLASSES, TAPS, LARGEST_WEIGHT, MARGIN] = [15, 16, 127, 8];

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
  const padded = withMargin(plane);
  const result = newPlane(plane.width, plane.height);
  const columns = (plane.width + 3) >> 2;
  let upper = gradientSums(padded, 0, columns);
  for (let row = 0; 4 * row < plane.height; row++) {
    const lower = gradientSums(padded, row + 1, columns);
    for (let column = 0; column < columns; column++) {
      const weights = restoration[classOf(upper, lower, 3 * column, noise)];
      filterCell(padded, weights, 4 * column, 4 * row, noise | 0, lowOf(chroma), result);
    }
    upper = lower;
  }
  return result;
}

/** @param {Plane} plane */
function withMargin({ width, height, data }) {
  const padded = newPlane(width + 2 * MARGIN, height + 2 * MARGIN);
  for (let y = 0; y < padded.height; y++) {
    const [from, to] = [clamp(y - MARGIN, 0, height - 1) * width, y * padded.width + MARGIN];
    padded.data.fill(data[from], to - MARGIN, to).fill(data[from + width - 1], to + width, to + width + MARGIN);
    padded.data.set(data.subarray(from, from + width), to);
  }
  return padded;
}

/**
 * Of gx², gy² and gx gy, over the 4x4 squares that are centred on the corners of a row of cells.
 * @type {(padded: Plane, row: number, columns: number) => Int32Array}
 */
function gradientSums({ width: pitch, data }, row, columns) {
  const sums = new Int32Array(3 * (columns + 1));
  for (let column = 0; column <= columns; column++) {
    let across = 0;
    let down = 0;
    let both = 0;
    for (let j = 0, start = (MARGIN + 4 * row - 2) * pitch + MARGIN + 4 * column - 2; j < 4; j++, start += pitch) {
      for (let at = start; at < start + 4; at++) {
        const gx = data[at + 1] - data[at - 1];
        const gy = data[at + pitch] - data[at - pitch];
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

/** @type {(difference: number, noise: number) => number} A clamp without branches, which noise would defeat. */
const within = (difference, noise) => (Math.abs(difference + noise) - Math.abs(difference - noise)) >> 1;

/** @type {(padded: Plane, w: Int32Array, left: number, top: number, noise: number, low: number, result: Plane) => void} */
function filterCell({ width: pitch, data }, w, left, top, noise, low, result) {
  const { imul } = Math;
  const linear = 2 * (w[0] + w[1] + w[2] + w[3] + w[4] + w[5] + w[6] + w[7] + w[8] + w[9] + w[10] + w[11]);
  const right = Math.min(left + 4, result.width);
  for (let y = top; y < Math.min(top + 4, result.height); y++) {
    for (let x = left, at = ((y + MARGIN) * pitch + MARGIN + left) | 0; x < right; x++, at++) {
      const own = data[at];
      const down = (at + pitch) | 0;
      const up = (at - pitch) | 0;
      const twoDown = (down + pitch) | 0;
      const twoUp = (up - pitch) | 0;
      const [east, west, south, north] = [data[at + 2], data[at - 2], data[twoDown], data[twoUp]];
      const total =
        imul(w[0], data[at + 1] + data[at - 1]) +
        imul(w[1], data[down] + data[up]) +
        imul(w[2], data[down + 1] + data[up - 1]) +
        imul(w[3], data[down - 1] + data[up + 1]) +
        imul(w[4], east + west) +
        imul(w[5], south + north) +
        imul(w[6], data[down + 2] + data[up - 2]) +
        imul(w[7], data[twoDown + 1] + data[twoUp - 1]) +
        imul(w[8], data[down - 2] + data[up + 2]) +
        imul(w[9], data[twoDown - 1] + data[twoUp + 1]) +
        imul(w[10], data[at + 3] + data[at - 3]) +
        imul(w[11], data[twoDown + pitch] + data[twoUp - pitch]) +
        imul(w[12], within(east - own, noise) + within(west - own, noise)) +
        imul(w[13], within(south - own, noise) + within(north - own, noise)) +
        imul(w[14], within(data[twoDown + 2] - own, noise) + within(data[twoUp - 2] - own, noise)) +
        imul(w[15], within(data[twoDown - 2] - own, noise) + within(data[twoUp + 2] - own, noise)) -
        imul(linear, own);
      result.data[y * result.width + x] = clamp(own + ((total + 64) >> 7), low, low + SPAN);
    }
  }
}
