// Resizing that keeps the mean of every area: the running sum of the samples is interpolated by a cubic.

import { clamp, divide } from "./arithmetic.js";
import { cropped, edgesOver, newPixels } from "./pixels.js";

/** @import { Box } from "./grid.js" */
/** @import { Pixels } from "./pixels.js" */

const [TAPS, ONE] = [5, 65536];

/** @type {(pixels: Pixels, width: number, height: number, window: Box) => Pixels} A window, to at least half its size. */
export function interpolated(pixels, width, height, window) {
  if (window.width === width && window.height === height) return cropped(pixels, window);
  return between(
    pixels,
    edgesOver(window.x, window.width, width, ONE),
    edgesOver(window.y, window.height, height, ONE),
  );
}

/** @type {(pixels: Pixels, width: number, height: number, window: Box) => Pixels} A window of the result. */
export function windowOfStretched(pixels, width, height, window) {
  const columns = edgesOver(window.x, window.width, window.width, ONE * pixels.width, width);
  return between(pixels, columns, edgesOver(window.y, window.height, window.height, ONE * pixels.height, height));
}

/** @type {(edge: number, sample: number) => number} */
function shareBefore(edge, sample) {
  const [whole, f] = [divide(edge, ONE) - sample, edge % ONE];
  if (whole === -1) return divide(-f * f * (ONE - f), 2 * ONE * ONE);
  if (whole === 0) return divide(f * (ONE * ONE + 3 * f * ONE - 2 * f * f), 2 * ONE * ONE);
  if (whole === 1) return ONE + divide(f * (ONE - f) * (ONE - f), 2 * ONE * ONE);
  return whole < 0 ? 0 : ONE;
}

/** @type {(old: number, edges: number[]) => {places: Int32Array, weights: Int32Array}} */
function tapsOf(old, edges) {
  const length = edges.length - 1;
  const [places, weights] = [new Int32Array(TAPS * length), new Int32Array(TAPS * length)];
  for (let k = 0; k < length; k++) {
    const [from, to] = [edges[k], edges[k + 1]];
    const [first, running] = [divide(from, ONE) - 1, [0]];
    for (let tap = 0; tap < TAPS; tap++)
      running.push(running[tap] + shareBefore(to, first + tap) - shareBefore(from, first + tap));
    const rounded = running.map((sum) => divide(4096 * sum + (running[TAPS] >> 1), running[TAPS]));
    for (let tap = 0; tap < TAPS; tap++) {
      places[TAPS * k + tap] = clamp(first + tap, 0, old - 1);
      weights[TAPS * k + tap] = rounded[tap + 1] - rounded[tap];
    }
  }
  return { places, weights };
}

/** @type {(pixels: Pixels, columns: number[], rows: number[]) => Pixels} */
function between(pixels, columns, rows) {
  const [{ channels, data }, width, height] = [pixels, columns.length - 1, rows.length - 1];
  const [down, across] = [tapsOf(pixels.height, rows), tapsOf(pixels.width, columns)];
  const [result, line] = [newPixels(width, height, channels), new Int32Array(pixels.width * channels)];
  for (let y = 0, to = 0; y < height; y++) {
    for (let at = 0; at < line.length; at++) line[at] = weighted(data, at, line.length, down, y, 8, 16);
    for (let x = 0; x < width; x++) {
      for (let channel = 0; channel < channels; channel++) {
        result.data[to++] = (weighted(line, channel, channels, across, x, 12, 1) + 8) >> 4;
      }
    }
  }
  return result;
}

/**
 * New sample `index`, within the range of its taps times `gain`. The first pass is rounded, and the second is not.
 * @type {(samples: Pixels["data"], start: number, stride: number, taps: ReturnType<typeof tapsOf>, index: number, shift: number, gain: number) => number}
 */
function weighted(samples, start, stride, { places, weights }, index, shift, gain) {
  let total = gain > 1 ? 1 << (shift - 1) : 0;
  let low = 1 << 16;
  let high = 0;
  for (let tap = TAPS * index; tap < TAPS * (index + 1); tap++) {
    const sample = samples[start + places[tap] * stride];
    total += Math.imul(weights[tap], sample);
    low = Math.min(low, sample);
    high = Math.max(high, sample);
  }
  return clamp(total >> shift, low * gain, high * gain);
}
