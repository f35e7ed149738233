// A network of 3x3 layers, from 16 channels to 16, run a piece at a time.

import { CHANNELS, LARGEST_VALUE, LAYER_LENGTH, newConvolution } from "./convolution.js";
import { loaderOf } from "./weights.js";

export { CHANNELS, LARGEST_VALUE };

const [PIECE_ROWS, PIECE_COLUMNS, MOST_LAYERS] = [128, 384, 16];
const WEIGHTS_LENGTH = MOST_LAYERS * LAYER_LENGTH;
const ROOM = WEIGHTS_LENGTH + (PIECE_ROWS + 2 * MOST_LAYERS) * (PIECE_COLUMNS + 2 * MOST_LAYERS + 2) * CHANNELS;

/**
 * Some places of a picture, with the values for place (x, y) at `start + (y - top) * pitch + (x - left) * CHANNELS`.
 * @typedef {{values: Int16Array, start: number, pitch: number, left: number, top: number, right: number, bottom: number}} Piece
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

/** @type {import("./convolution.js").Convolution | undefined} */
let convolution;

/**
 * @param {Int16Array} network
 * @param {number} width
 * @param {number} height
 * @param {number} outputs How many channels of the last layer are used.
 * @param {(piece: Piece) => void} fill Sets the inputs of a piece, which reaches beyond the picture.
 * @param {(piece: Piece) => void} take Reads the outputs.
 */
export function runNetwork(network, width, height, outputs, fill, take) {
  convolution ??= newConvolution(ROOM);
  const { values, convolveRow } = convolution;
  const layers = network.length / LAYER_LENGTH;
  values.set(network);
  for (let top = 0; top < height; top += PIECE_ROWS) {
    for (let left = 0; left < width; left += PIECE_COLUMNS) {
      const [right, bottom] = [Math.min(left + PIECE_COLUMNS, width), Math.min(top + PIECE_ROWS, height)];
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
        const [low, used] = spare ? [0, CHANNELS] : [-LARGEST_VALUE, outputs];
        for (let y = 0; y < bottom - top + spare; y++) {
          convolveRow(start + y * pitch, pitch, right - left + spare, layer * LAYER_LENGTH, low, used);
        }
      }
      take({ values, start, pitch, left, top, right, bottom });
    }
  }
}
