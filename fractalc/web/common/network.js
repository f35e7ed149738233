// A network of 3x3 layers, from 16 channels to 16, run a tile at a time.

import { clamp } from "./arithmetic.js";
import { CHANNELS, LARGEST_VALUE, LAYER_LENGTH, vectorConvolution } from "./vector-convolution.js";
import { loaderOf } from "./weights.js";

export { CHANNELS, LARGEST_VALUE };

const [TILE_ROWS, TILE_COLUMNS, MOST_LAYERS] = [128, 384, 16];
const WEIGHTS_LENGTH = MOST_LAYERS * LAYER_LENGTH;
const ROOM = WEIGHTS_LENGTH + (TILE_ROWS + 2 * MOST_LAYERS) * (TILE_COLUMNS + 2 * MOST_LAYERS + 2) * CHANNELS;

/**
 * Some places of a picture, with the values for place (x, y) at `start + (y - top) * pitch + (x - left) * CHANNELS`.
 * @typedef {{values: Int16Array, start: number, pitch: number, left: number, top: number, right: number, bottom: number}} Tile
 */

/** Each layer has its biases, as 32-bit sums, and then its weights by tap, pair of inputs, output, and input. */
export const loadNetwork = loaderOf((text) => {
  const lines = text.trim().split(/\r?\n/);
  const network = new Int16Array((lines.length / CHANNELS) * LAYER_LENGTH);
  lines.forEach((line, index) => {
    const [bias, ...weights] = line.split(" ").map(Number);
    const [first, output] = [(index >> 4) * LAYER_LENGTH, index & 15];
    new Int32Array(network.buffer)[first / 2 + output] = bias * 256 + 128;
    weights.forEach((weight, at) => {
      const [input, tap] = [Math.floor(at / 9), at % 9];
      network[first + 2 * CHANNELS * (1 + 8 * tap + (input >> 1)) + 2 * output + (input & 1)] = weight;
    });
  });
  return network;
});

/** @type {Promise<import("./vector-convolution.js").Convolution> | undefined} */
let convolution;

/**
 * @param {Int16Array} network
 * @param {number} width
 * @param {number} height
 * @param {(tile: Tile) => void} fill Sets the inputs of a tile, which reaches beyond the picture.
 * @param {(tile: Tile) => void} take Reads the outputs.
 */
export async function runNetwork(network, width, height, fill, take) {
  convolution ??= vectorConvolution(ROOM).catch(plainConvolution);
  const { values, convolveRow } = await convolution;
  const layers = network.length / LAYER_LENGTH;
  values.set(network);
  for (let top = 0; top < height; top += TILE_ROWS) {
    for (let left = 0; left < width; left += TILE_COLUMNS) {
      const [right, bottom] = [Math.min(left + TILE_COLUMNS, width), Math.min(top + TILE_ROWS, height)];
      const [start, pitch] = [WEIGHTS_LENGTH, (right - left + 2 * layers + 2) * CHANNELS];
      fill({
        values,
        start,
        pitch,
        left: left - layers,
        top: top - layers,
        right: right + layers,
        bottom: bottom + layers,
      });
      for (let layer = 0; layer < layers; layer++) {
        const spare = 2 * (layers - 1 - layer);
        for (let y = 0; y < bottom - top + spare; y++) {
          convolveRow(start + y * pitch, pitch, right - left + spare, layer * LAYER_LENGTH, spare ? 0 : -LARGEST_VALUE);
        }
      }
      take({ values, start, pitch, left, top, right, bottom });
    }
  }
}

/** @returns {import("./vector-convolution.js").Convolution} The same, for where WebAssembly is missing or forbidden. */
function plainConvolution() {
  const values = new Int16Array(ROOM);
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
