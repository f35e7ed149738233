// Noise that stands in for the fine texture that coding has removed.

import { AqOffsets } from "./adaptive-quantisation.js";
import { clamp } from "./arithmetic.js";
import { RangeDecoder } from "./range-coder.js";
import { noPriors } from "./weights.js";

/** @import { Pixels } from "./pixels.js" */

const TEXTURE_THRESHOLD = 40;
const STRENGTHS = [0, 10, 14, 20, 28, 40, 56, 80, 112, 160];

/** @type {(pixels: Pixels, stream: Uint8Array) => void} */
export function addGrain(pixels, stream) {
  const { width, height, channels, data } = pixels;
  const coder = new RangeDecoder(stream, noPriors({ STEP_MAP: 19 }), 3);
  const levels = [new AqOffsets(width, height), new AqOffsets(width, height)];
  for (const [kind, own] of levels.entries()) own.read(coder, kind);
  const kindAt = blockKinds(pixels);
  const colours = channels >= 3 ? 3 : 1;
  const strengths = new Int32Array((width + 3) >> 2);
  let [above, middle, below] = [whiteLine(width, 0), whiteLine(width, 0), whiteLine(width, 1)];
  for (let y = 0; y < height; y++) {
    [above, middle, below] = [middle, below, whiteLine(width, y + 2)];
    for (let column = 0; y % 4 === 0 && column < strengths.length; column++) {
      strengths[column] = STRENGTHS[clamp(levels[kindAt(column, y >> 2)].at(4 * column, y), 0, STRENGTHS.length - 1)];
    }
    for (let x = 0; x < width; x++) {
      const corners = above[x] + above[x + 2] + below[x] + below[x + 2];
      const noise = 12 * middle[x + 1] - (above[x + 1] + below[x + 1] + middle[x] + middle[x + 2]) - 2 * corners;
      const change = (noise * strengths[x >> 2] + 8192) >> 14;
      const first = (y * width + x) * channels;
      for (let at = first; at < first + colours; at++) data[at] = clamp(data[at] + change, 0, 255);
    }
  }
}

/** @type {(width: number, y: number) => Uint8Array} */
function whiteLine(width, y) {
  const line = new Uint8Array(width + 2);
  for (let x = 0; x < line.length; x++) {
    let mixed = (Math.imul(x, 0x9e3779b1) + Math.imul(y, 0x85ebca77) + 0x27d4eb2f) | 0;
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
    line[x] = Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) >>> 24;
  }
  return line;
}

/** @type {(pixels: Pixels) => (column: number, row: number) => number} 1 for a textured block, and 0 for a calm one. */
function blockKinds({ width, height, channels, data }) {
  const [columns, rows, green] = [(width + 3) >> 2, (height + 3) >> 2, channels >= 3 ? 1 : 0];
  const activity = new Int32Array(columns * rows);
  const across = Int32Array.from({ length: 4 * columns + 2 }, (_, x) => clamp(x - 1, 0, width - 1) * channels + green);
  for (let y = 0; y < 4 * rows; y++) {
    const [above, middle, below] = [y - 1, y, y + 1].map((row) => clamp(row, 0, height - 1) * width * channels);
    for (let x = 0; x < 4 * columns; x++) {
      const here = across[x + 1];
      const around = data[above + here] + data[below + here] + data[middle + across[x]] + data[middle + across[x + 2]];
      activity[(y >> 2) * columns + (x >> 2)] += Math.abs(around - 4 * data[middle + here]);
    }
  }
  return (column, row) => {
    for (let j = Math.max(row - 1, 0); j < Math.min(row + 2, rows); j++) {
      for (let i = Math.max(column - 1, 0); i < Math.min(column + 2, columns); i++) {
        if (activity[j * columns + i] < TEXTURE_THRESHOLD) return 0;
      }
    }
    return 1;
  };
}
