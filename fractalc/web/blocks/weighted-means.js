// The last step of a round: each sample's total, divided by its weight as the format says.

import { clamp, divide } from "../common/arithmetic.js";
import { SPAN } from "../common/planes.js";
import {
  advance,
  assembled,
  constant,
  f32x4,
  i16x8,
  i32x4,
  i64x2,
  load,
  plus,
  repeatUnder,
  set,
  store,
} from "../common/webassembly.js";

/** @import { Code, Local, Locals } from "../common/webassembly.js" */

const SHARE_BITS = 30;
const RUN = 4096; // samples at a time
const [TOTALS, WEIGHTS, SAMPLES] = [0, 4 * RUN, 8 * RUN]; // where they are in its memory
const vectors = assembled(10 * RUN, { normalise: normaliseInVectors });

/** @type {(totals: Int32Array, weights: Int32Array, low: number, samples: Int16Array) => void} */
export function normalise(totals, weights, low, samples) {
  if (!vectors) {
    for (let at = 0; at < samples.length; at++) {
      const product = totals[at] * divide(2 ** SHARE_BITS, weights[at]);
      samples[at] = clamp(divide(product + 2 ** (SHARE_BITS - 1), 2 ** SHARE_BITS), low, low + SPAN);
    }
    return;
  }
  for (let start = 0; start < samples.length; start += RUN) {
    const count = Math.min(RUN, samples.length - start);
    new Int32Array(vectors.memory, TOTALS).set(totals.subarray(start, start + count));
    new Int32Array(vectors.memory, WEIGHTS).set(weights.subarray(start, start + count));
    vectors.run.normalise(2 * count, low, low + SPAN);
    samples.set(new Int16Array(vectors.memory, SAMPLES, count), start);
  }
}

/** @type {(locals: Locals, stop: Local, low: Local, high: Local) => Code} `stop` counts bytes of samples. */
function normaliseInVectors({ integer, vector }, stop, low, high) {
  const [to, total, weight, share, whole, one, lowest, highest] = [integer(), ...Array.from({ length: 7 }, vector)];
  /** @param {number} offset */
  const fourSamples = (offset) => {
    const [first, second] = [i64x2.multiplyLow, i64x2.multiplyHigh].map((multiply) =>
      i64x2.shiftDown(multiply(total, share), constant(SHARE_BITS - 1)),
    );
    return [
      set(total, load(plus(to, to), TOTALS + offset)),
      set(weight, load(plus(to, to), WEIGHTS + offset)),
      // A weight is at least 2⁸, so the quotient of floats is exact or 1 too high.
      set(share, i32x4.truncate(f32x4.divide(f32x4.convert(whole), f32x4.convert(weight)))),
      set(share, i32x4.add(share, i32x4.greater(i32x4.multiply(share, weight), whole))),
      i32x4.shiftDown(i32x4.add(i32x4.shuffle(first, second, [0, 2, 4, 6]), one), constant(1)),
    ];
  };
  const eightSamples = i16x8.min(i16x8.max(i16x8.narrow(fourSamples(0), fourSamples(16)), lowest), highest);
  return [
    set(whole, i32x4.splat(constant(1 << SHARE_BITS))),
    set(one, i32x4.splat(constant(1))),
    set(lowest, i16x8.splat(low)),
    set(highest, i16x8.splat(high)),
    repeatUnder(to, stop, store(to, SAMPLES, eightSamples), advance(to, 16)),
  ];
}
