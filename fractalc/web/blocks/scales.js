// How contexts see a difference, in units of the step between means.

import { ranksUpTo } from "../common/arithmetic.js";

const MAGNITUDE_CLASSES = ranksUpTo([1, 2, 3, 5, 8, 12, 18, 28, 48]);
const SIGNED_CLASSES = ranksUpTo([1, 3, 7, 16]);

/** @type {(value: number, step: number) => number} For a value from 0. */
export const magnitudeClass = (value, step) =>
  MAGNITUDE_CLASSES[Math.min(((2 * value) / step) | 0, MAGNITUDE_CLASSES.length - 1)];

/** @type {(value: number, step: number) => number} */
export function signedClass(value, step) {
  const size = SIGNED_CLASSES[Math.min(((2 * Math.abs(value)) / step) | 0, SIGNED_CLASSES.length - 1)];
  return value < 0 ? 4 - size : 4 + size;
}

/** @type {(value: number, bound: number) => number} On a scale of 9, for a value within the bound. */
export const agree = (value, bound) => ((9 * (value + bound + 1)) / (2 * bound + 2)) | 0;
