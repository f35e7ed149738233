// Fine texture that is put back where coding has removed it: noise, and a gain on the detail that is left.

import { AqOffsets } from "./adaptive-quantisation.js";
import { clamp } from "./arithmetic.js";
import { RangeDecoder } from "./range-coder.js";
import { noPriors } from "./weights.js";

/** @import { Pixels } from "./pixels.js" */

const STRENGTHS = [0, 10, 14, 20, 28, 40, 56, 80, 112, 160];
const GAIN_UNIT = 48;

/** @type {(pixels: Pixels, stream: Uint8Array, window: import("./grid.js").Box, whole: import("./tiles.js").Size) => void} */
export function addGrain(pixels, stream, { x: left, y: top }, whole) {
  const { width, height, channels, data } = pixels;
  const coder = new RangeDecoder(stream, noPriors({ STEP_MAP: 19 }), 3);
  const [noiseLevels, gainLevels] = [0, 1].map(() => new AqOffsets(whole.width, whole.height));
  noiseLevels.read(coder, 0);
  gainLevels.read(coder, 1);
  const colours = channels >= 3 ? 3 : 1;
  let white = [0, 0, 1].map((y) => whiteLine(left, width, top + y));
  let luma = [lumaLine(pixels, 0), lumaLine(pixels, 0), lumaLine(pixels, 0)];
  for (let y = 0; y < height; y++) {
    white = [white[1], white[2], whiteLine(left, width, top + y + 2)];
    luma = [luma[1], luma[2], lumaLine(pixels, Math.min(y + 1, height - 1))];
    for (let x = 0; x < width; x++) {
      const noise =
        highPass(white, x, 1) * STRENGTHS[clamp(noiseLevels.at(left + x, top + y), 0, STRENGTHS.length - 1)];
      const change = (noise + highPass(luma, x, 2) * GAIN_UNIT * gainLevels.at(left + x, top + y) + 8192) >> 14;
      const first = (y * width + x) * channels;
      for (let at = first; at < first + colours; at++) data[at] = clamp(data[at] + change, 0, 255);
    }
  }
}

/** @type {(lines: Int16Array[], x: number, sideWeight: number) => number} Of the middle line's sample after x. */
function highPass(lines, x, sideWeight) {
  const above = lines[0];
  const middle = lines[1];
  const below = lines[2];
  const sides = above[x + 1] + below[x + 1] + middle[x] + middle[x + 2];
  const corners = above[x] + above[x + 2] + below[x] + below[x + 2];
  return 12 * middle[x + 1] - sideWeight * sides - (3 - sideWeight) * corners;
}

/** @type {(pixels: Pixels, y: number) => Int16Array} Four times the luma, with a sample more at each end. */
function lumaLine({ width, channels, data }, y) {
  const [line, green] = [new Int16Array(width + 2), channels >= 3 ? 1 : 0];
  for (let x = 0; x < line.length; x++) {
    const at = (y * width + clamp(x - 1, 0, width - 1)) * channels;
    line[x] = data[at] + 2 * data[at + green] + data[at + 2 * green];
  }
  return line;
}

/** @type {(left: number, width: number, y: number) => Int16Array} */
function whiteLine(left, width, y) {
  const line = new Int16Array(width + 2);
  for (let x = 0; x < line.length; x++) {
    let mixed = (Math.imul(left + x, 0x9e3779b1) + Math.imul(y, 0x85ebca77) + 0x27d4eb2f) | 0;
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d);
    line[x] = Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) >>> 24;
  }
  return line;
}
