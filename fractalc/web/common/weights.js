// Trained weights, parsed once.

import { SLOTS } from "./range-coder.js";
import { trainedText } from "./trained.js";

const PRIOR_UNIT = 4096;

/**
 * @typedef {object} Priors
 * @property {Int32Array} weights
 * @property {Record<string, number>} tables The first row of each.
 */

/**
 * @template T
 * @param {(text: string) => T} parse
 * @returns {(path: string) => Promise<T>} It forgets a failure, so that a later call tries again.
 */
export function loaderOf(parse) {
  /** @type {Map<string, Promise<T>>} */
  const loaded = new Map();
  return (path) => {
    const loading = loaded.get(path) ?? trainedText(path).then(parse);
    loaded.set(path, loading);
    loading.catch(() => loaded.delete(path));
    return loading;
  };
}

export const loadPriors = loaderOf((text) => {
  const lines = text.trim().split(/\r?\n/);
  const weights = new Int32Array(lines.length * SLOTS);
  const tables = [];
  let row = 0;
  for (const line of lines) {
    if (/^[A-Z]/.test(line)) tables.push([line, row]);
    else
      weights.set(
        line.split(" ").map((word) => PRIOR_UNIT * Number(word)),
        SLOTS * row++,
      );
  }
  return /** @type {Priors} */ ({ weights, tables: Object.fromEntries(tables) });
});

/** @type {(sizes: Record<string, number>, after?: Priors) => Priors} Tables of this many rows, whose weights start at zero. */
export function noPriors(sizes, after = { weights: new Int32Array(), tables: {} }) {
  let rows = after.weights.length / SLOTS;
  const tables = Object.entries(sizes).map(([name, size]) => {
    rows += size;
    return [name, rows - size];
  });
  const weights = new Int32Array(rows * SLOTS);
  weights.set(after.weights);
  return { weights, tables: { ...after.tables, ...Object.fromEntries(tables) } };
}
