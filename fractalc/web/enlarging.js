// Enlarging a decoded picture with the trained network.

import { clamp, divide } from "./common/arithmetic.js";
import { HYBRID, LOSSLESS } from "./common/file.js";
import { relativeTo, wholeOf } from "./common/grid.js";
import { interpolated } from "./common/interpolation.js";
import { CHANNELS, loadNetwork, runNetwork } from "./common/network.js";
import { newPixels } from "./common/pixels.js";

/** @import { Box } from "./common/grid.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @import { Piece } from "./common/network.js" */
/** @typedef {{isExact: number, isFractal: number, rate: number}} Origin */

const EXACT = { isExact: 1, isFractal: 0, rate: 128 };

/** @type {(pixels: Pixels, window: Box, width: number, height: number, group: import("./common/version2.js").Group) => Promise<Pixels>} */
export async function enlargedTo(pixels, window, width, height, { codec, codedLength, grid, durations }) {
  const quarters =
    BigInt(256 * Math.floor(codedLength / durations.length)) ** 4n / (BigInt(grid.width) * BigInt(grid.height)) ** 4n;
  const rate = Math.min(quarters ? 4 * quarters.toString(2).length : 0, EXACT.rate);
  const origin = codec === LOSSLESS ? EXACT : { isExact: 0, isFractal: Number(codec !== HYBRID), rate };
  /** @param {Pixels} opaque */
  const enlarged = async (opaque) => {
    const once = await doubled(opaque, origin);
    const isTwice = width >= 3 * window.width && height >= 3 * window.height;
    const larger = isTwice ? await doubled(once, EXACT) : once;
    return interpolated(larger, width, height, relativeTo(window, wholeOf(opaque), isTwice ? 4 : 2));
  };
  if (pixels.channels % 2) return enlarged(pixels);

  const colours = pixels.channels - 1;
  const [colour, alpha] = [newPixels(pixels.width, pixels.height, colours), newPixels(pixels.width, pixels.height, 1)];
  copyChannels(pixels, 0, colour, 0, colours);
  copyChannels(pixels, colours, alpha, 0, 1);
  const result = newPixels(width, height, pixels.channels);
  result.data.fill(255);
  const isOpaque = alpha.data.every((sample) => sample === 255);
  copyChannels(await enlarged(isOpaque ? colour : bled(colour, alpha.data)), 0, result, 0, colours);
  if (!isOpaque) copyChannels(withinRangeOf(alpha, window, await enlarged(alpha)), 0, result, colours, 1);
  return result;
}

/** @type {(from: Pixels, first: number, to: Pixels, place: number, count: number) => void} */
function copyChannels(from, first, to, place, count) {
  for (let pixel = 0; pixel < from.width * from.height; pixel++) {
    for (let c = 0; c < count; c++)
      to.data[pixel * to.channels + place + c] = from.data[pixel * from.channels + first + c];
  }
}

/** @type {(pixels: Pixels, origin: Origin) => Promise<Pixels>} */
async function doubled(pixels, origin) {
  const result = newPixels(2 * pixels.width, 2 * pixels.height, pixels.channels);
  const network = await loadNetwork("enlarging/network.txt");
  runNetwork(
    network,
    pixels.width,
    pixels.height,
    CHANNELS,
    (piece) => fillInputs(pixels, origin, piece),
    (piece) => addOutputs(pixels, origin, piece, result),
  );
  return result;
}

/** @type {(pixels: Pixels, origin: Origin, piece: Piece) => void} */
function fillInputs({ width, height, channels, data }, origin, { values, start, pitch, left, top, right, bottom }) {
  for (let y = top; y < bottom; y++) {
    const row = clamp(y, 0, height - 1) * width;
    const above = clamp(y - 1, 0, height - 1) * width;
    let at = start + (y - top) * pitch;
    values.fill(0, at, at + pitch);
    for (let x = left; x < right; x++, at += CHANNELS) {
      const column = clamp(x, 0, width - 1);
      let total = 0;
      for (let colour = 0; colour < 3; colour++) {
        const channel = Math.min(colour, channels - 1);
        const sample = data[(row + column) * channels + channel];
        values[at + colour] = 4 * (sample - data[(row + clamp(x - 1, 0, width - 1)) * channels + channel]);
        values[at + 3 + colour] = 4 * (sample - data[(above + column) * channels + channel]);
        total += sample;
      }
      values[at + 6] = (total >> 2) - 96;
      values[at + 7] = 128 * origin.isExact;
      values[at + 8] = 128 * origin.isFractal;
      values[at + 9] = origin.rate;
    }
  }
}

const sorted = new Uint8Array(9);

/** @type {(sample: number, count: number) => void} */
function insertSorted(sample, count) {
  let at = count;
  for (; at > 0 && sorted[at - 1] > sample; at--) sorted[at] = sorted[at - 1];
  sorted[at] = sample;
}

/** @type {(pixels: Pixels, origin: Origin, piece: Piece, result: Pixels) => void} */
function addOutputs(
  { width, height, channels, data },
  origin,
  { values, start, pitch, left, top, right, bottom },
  result,
) {
  for (let y = top; y < bottom; y++) {
    const up = y ? -width * channels : 0;
    const down = y + 1 < height ? width * channels : 0;
    for (let x = left; x < right; x++) {
      const back = x ? -channels : 0;
      const ahead = x + 1 < width ? channels : 0;
      for (let channel = 0; channel < channels; channel++) {
        const at = (y * width + x) * channels + channel;
        const first = start + (y - top) * pitch + (x - left) * CHANNELS + (channels > 1 ? channel : 1);
        for (let j = 0; j < 3; j++) {
          const row = at + (j === 0 ? up : j === 1 ? 0 : down);
          insertSorted(data[row + back], 3 * j);
          insertSorted(data[row], 3 * j + 1);
          insertSorted(data[row + ahead], 3 * j + 2);
        }
        const low = Math.max(2 * sorted[0] - sorted[2], 0);
        const high = Math.min(2 * sorted[8] - sorted[6], 255);
        const drift = origin.isExact
          ? (values[first] + values[first + 3] + values[first + 6] + values[first + 9] + 2) >> 2
          : 0;
        const slopeAcross = data[at + ahead] - data[at + back];
        const slopeDown = data[at + down] - data[at + up];
        for (let quarter = 0; quarter < 4; quarter++) {
          const slopes = (quarter & 1 ? slopeAcross : 0 - slopeAcross) + (quarter & 2 ? slopeDown : 0 - slopeDown);
          const sample = (8 * data[at] + 4 - drift + values[first + 3 * quarter] + slopes) >> 3;
          const to = ((2 * y + (quarter >> 1)) * result.width + 2 * x + (quarter & 1)) * channels + channel;
          result.data[to] = clamp(sample, low, high);
        }
      }
    }
  }
}

/** @type {(alpha: Pixels, window: Box, larger: Pixels) => Pixels} */
function withinRangeOf({ width, height, data }, window, larger) {
  /** @type {(start: number, old: number, length: number, side: number) => number[][]} */
  const pairs = (start, old, length, side) =>
    Array.from({ length }, (_, k) =>
      [0, 1].map((next) => clamp(start + divide((2 * k + 1) * old - length, 2 * length) + next, 0, side - 1)),
    );
  const columns = pairs(window.x, window.width, larger.width, width);
  let at = 0;
  for (const [upper, lower] of pairs(window.y, window.height, larger.height, height)) {
    for (const [left, right] of columns) {
      const around = [
        data[upper * width + left],
        data[upper * width + right],
        data[lower * width + left],
        data[lower * width + right],
      ];
      larger.data[at] = clamp(larger.data[at], Math.min(...around), Math.max(...around));
      at++;
    }
  }
  return larger;
}

/** @type {(colour: Pixels, alpha: Pixels["data"]) => Pixels} */
function bled(colour, alpha) {
  const { width, height, channels, data } = colour;
  const weights = alpha.slice();
  for (let pass = 0; pass < 6; pass++) {
    const [oldData, oldWeights] = [data.slice(), weights.slice()];
    for (let at = 0; at < weights.length; at++) {
      for (let channel = 0; channel < (oldWeights[at] < (pass ? 1 : 255) ? channels : 0); channel++) {
        const [x, y] = [at % width, divide(at, width)];
        let total = 0;
        let weighted = 0;
        for (let j = Math.max(y - 1, 0); j < Math.min(y + 2, height); j++) {
          for (let other = j * width + Math.max(x - 1, 0); other < j * width + Math.min(x + 2, width); other++) {
            const weight = oldWeights[other] * (other === at ? 64 : 1);
            total += weight;
            weighted += weight * oldData[other * channels + channel];
          }
        }
        if (!total) break;
        data[at * channels + channel] = divide(weighted + (total >> 1), total);
        weights[at] = Math.max(oldWeights[at], 1);
      }
    }
  }
  return colour;
}
