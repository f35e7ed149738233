// One row of one layer of a network. Vectors make it some twenty times as fast.

import { clamp } from "./arithmetic.js";
import {
  advance,
  assembled,
  constant,
  i16x8,
  i32x4,
  load,
  loadPairInEveryLane,
  plus,
  repeatUnder,
  set,
  store,
} from "./webassembly.js";

/** @import { Code, Local } from "./webassembly.js" */

export const [CHANNELS, LARGEST_VALUE] = [16, 4095];
export const LAYER_LENGTH = 2 * CHANNELS + 9 * CHANNELS * CHANNELS;
const PLACE_BYTES = 2 * CHANNELS;

/**
 * @typedef {object} Convolution
 * @property {Int16Array} values The weights and the piece.
 * @property {(start: number, pitch: number, columns: number, layer: number, low: number, outputs: number) => void} convolveRow
 *   In place: each result goes to the corner of its window. `start`, `pitch` and `layer` are indices of `values`.
 *   Only the first `outputs` channels need be right.
 */

/** @type {(length: number) => Convolution} With room for this many values. It may write one column too many. */
export function newConvolution(length) {
  const vectors = assembled(2 * length, { whole: rowInVectors([0, 1, 2, 3]), quarter: rowInVectors([0]) });
  if (!vectors) return plainConvolution(length);
  return {
    values: new Int16Array(vectors.memory),
    convolveRow: (start, pitch, columns, layer, low, outputs) => {
      const row = outputs > CHANNELS / 4 ? vectors.run.whole : vectors.run.quarter;
      row(2 * start, 2 * pitch, 2 * (start + columns * CHANNELS), 2 * layer, low);
    },
  };
}

/** @type {(length: number) => Convolution} */
function plainConvolution(length) {
  const values = new Int16Array(length);
  const [biases, sums] = [new Int32Array(values.buffer), new Int32Array(CHANNELS)];
  return {
    values,
    convolveRow(start, pitch, columns, layer, low) {
      for (let place = start; place < start + columns * CHANNELS; place += CHANNELS) {
        for (let output = 0; output < CHANNELS; output++) sums[output] = biases[layer / 2 + output];
        for (let row = 0, weight = layer + 2 * CHANNELS; row < 3; row++) {
          for (let at = place + row * pitch, stop = at + 3 * CHANNELS; at < stop; at += 2, weight += 2 * CHANNELS) {
            const first = values[at];
            const second = values[at + 1];
            for (let output = 0; output < (first || second ? CHANNELS : 0); output++) {
              sums[output] += first * values[weight + 2 * output] + second * values[weight + 2 * output + 1];
            }
          }
        }
        for (let output = 0; output < CHANNELS; output++)
          values[place + output] = clamp(sums[output] >> 8, low, LARGEST_VALUE);
      }
    },
  };
}

/**
 * In bytes. Two places are summed at once, each in a vector for each of these quarters of the outputs.
 * @type {(quarters: number[]) => import("./webassembly.js").Body}
 */
function rowInVectors(quarters) {
  return ({ integer, vector }, place, pitch, stop, layer, low) => {
    const [weight, input, inputStop, weights] = [integer(), integer(), integer(), vector()];
    const places = [0, PLACE_BYTES].map((offset) => ({ offset, pair: vector(), sums: quarters.map(vector) }));
    const addOnePair = [
      places.map(({ offset, pair }) => set(pair, loadPairInEveryLane(input, offset))),
      quarters.map((quarter) => [
        set(weights, load(weight, 16 * quarter)),
        places.map(({ pair, sums }) => set(sums[quarter], i32x4.add(sums[quarter], i32x4.dot(weights, pair)))),
      ]),
      advance(input, 4),
      advance(weight, 64),
    ];
    /** @type {(offset: number, sums: Local[]) => Code} */
    const storeEight = (offset, sums) => {
      const scaled = i16x8.narrow(sums.map((sum) => i32x4.shiftDown(sum, constant(8))));
      return store(place, offset, i16x8.min(i16x8.max(scaled, i16x8.splat(low)), i16x8.splat(constant(LARGEST_VALUE))));
    };
    return repeatUnder(
      place,
      stop,
      places.map(({ sums }) => sums.map((sum, quarter) => set(sum, load(layer, 16 * quarter)))),
      set(weight, plus(layer, constant(64))),
      set(input, place),
      repeatUnder(
        weight,
        plus(layer, constant(2 * LAYER_LENGTH)),
        set(inputStop, plus(input, constant(3 * PLACE_BYTES))),
        repeatUnder(input, inputStop, addOnePair),
        set(input, plus(plus(input, pitch), constant(-3 * PLACE_BYTES))),
      ),
      places.map(({ offset, sums }) =>
        sums.length > 1
          ? [storeEight(offset, sums.slice(0, 2)), storeEight(offset + 16, sums.slice(2))]
          : storeEight(offset, [sums[0], sums[0]]),
      ),
      advance(place, 2 * PLACE_BYTES),
    );
  };
}
