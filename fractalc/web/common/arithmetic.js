// The format's integer arithmetic.

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @type {(value: number) => number} Rounded down, for a value under 2³²; 0 for 0. */
export const log2 = (value) => 31 - Math.clz32(value | 1);

/** @type {(a: number, b: number) => number} Toward minus infinity. Adding 0 turns -0, which is slow, into 0. */
export const divide = (a, b) => Math.floor(a / b) + 0;

/** @type {(bounds: number[], value: number) => number} How many of the rising bounds are at most the value. */
export function rank(bounds, value) {
  let count = 0;
  while (count < bounds.length && bounds[count] <= value) count++;
  return count;
}

/** @type {(bounds: number[]) => Uint8Array} The same, for each value up to the last bound. */
export const ranksUpTo = (bounds) => Uint8Array.from({ length: Math.max(...bounds) + 1 }, (_, at) => rank(bounds, at));

/** @type {(count: number) => number} The fewest bits that hold any index below the count. */
export const indexBits = (count) => 32 - Math.clz32(count - 1);

/** @type {(value: number) => number} Engines keep a whole number in a faster form only if it is made as one. */
export const small = (value) => (value < 2 ** 30 ? value | 0 : value);
