// The linear predictor's two loops over its inputs: their weighted sum, and the step that adapts the weights.

import { advance, assembled, constant, i32x4, load, plus, repeatUnder, set, store } from "../common/webassembly.js";

/** @import { Code, Local, Locals } from "../common/webassembly.js" */

const [MOST_INPUTS, CHANNELS, COARSE_BITS, GAIN_BITS] = [88, 4, 6, 6];
const [SUMS, INPUTS, WEIGHTS] = [0, 16, 16 + 4 * MOST_INPUTS]; // where they are in its memory
const SIZE = WEIGHTS + 4 * CHANNELS * MOST_INPUTS;
const vectors = assembled(SIZE, { sum: sumInVectors, adapt: adaptInVectors });
const memory = vectors?.memory ?? new ArrayBuffer(SIZE);
const sums = new Int32Array(memory, SUMS, 4);
const weights = new Int32Array(memory, WEIGHTS, CHANNELS * MOST_INPUTS);

/** There is one predictor, for the tile that is being read. Inputs beyond those in use must be zeros. */
export const inputs = new Int32Array(memory, INPUTS, MOST_INPUTS);

/** @param {Int32Array} [learnt] What `predictorWeights` gave. */
export function resetPredictor(learnt) {
  inputs.fill(0);
  weights.fill(0).set(learnt ?? []);
}

export const predictorWeights = () => weights.slice();

/** @type {(channel: number, count: number) => number} */
export function weightedSum(channel, count) {
  if (vectors) {
    vectors.run.sum(4 * channel * MOST_INPUTS, 4 * count);
    return (sums[0] + sums[1] + sums[2] + sums[3]) | 0;
  }
  let sum = 0;
  for (let input = 0; input < count; input++) {
    sum = (sum + Math.imul(inputs[input], weights[channel * MOST_INPUTS + input] >> COARSE_BITS)) | 0;
  }
  return sum;
}

/** @type {(channel: number, count: number, gain: number) => void} */
export function adaptWeights(channel, count, gain) {
  if (vectors) {
    vectors.run.adapt(4 * channel * MOST_INPUTS, 4 * count, gain);
    return;
  }
  for (let input = 0; input < count; input++) {
    weights[channel * MOST_INPUTS + input] += (Math.imul(gain, inputs[input]) + (1 << (GAIN_BITS - 1))) >> GAIN_BITS;
  }
}

/** @type {(locals: Locals, first: Local, stop: Local) => Code} In bytes. */
function sumInVectors({ integer, vector }, first, stop) {
  const [input, sum] = [integer(), vector()];
  const coarse = i32x4.shiftDown(load(plus(first, input), WEIGHTS), constant(COARSE_BITS));
  return [
    repeatUnder(input, stop, set(sum, i32x4.add(sum, i32x4.multiply(load(input, INPUTS), coarse))), advance(input, 16)),
    store(constant(0), SUMS, sum),
  ];
}

/** @type {(locals: Locals, first: Local, stop: Local, gain: Local) => Code} */
function adaptInVectors({ integer, vector }, first, stop, gain) {
  const [input, gains, half] = [integer(), vector(), vector()];
  const change = i32x4.shiftDown(i32x4.add(i32x4.multiply(gains, load(input, INPUTS)), half), constant(GAIN_BITS));
  const weight = plus(first, input);
  return [
    set(gains, i32x4.splat(gain)),
    set(half, i32x4.splat(constant(1 << (GAIN_BITS - 1)))),
    repeatUnder(input, stop, store(weight, WEIGHTS, i32x4.add(load(weight, WEIGHTS), change)), advance(input, 16)),
  ];
}
