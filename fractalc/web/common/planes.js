// Planes hold sixteenths of a grey level: luma, two of chroma if in colour, and alpha if there is any.

import { clamp } from "./arithmetic.js";
import { newPixels } from "./pixels.js";

/** @import { Pixels, Plane } from "./pixels.js" */

export const SPAN = 4080;
export const DEEP_WHITE = 255 << 8;
export const FIXED_MIXING = [256, 256, 256, 256, 0, -512, 256, -256, 256];

/** @type {(index: number, channels: number) => number} 1 for a chroma plane. */
export const chromaOf = (index, channels) => Number(channels >= 3 && (index === 1 || index === 2));

/** @type {(chroma: number) => number} The least sample. */
export const lowOf = (chroma) => (chroma ? -SPAN / 2 : 0) | 0;

/** @param {import("./fields.js").Fields} fields */
export function readMixing(fields) {
  return fields.flag() ? FIXED_MIXING.map(() => fields.fixed(11) - 1024) : FIXED_MIXING;
}

/** @type {(planes: Plane[], m: number[]) => Pixels} As `mixed`, but up to DEEP_WHITE. */
export function mixedDeeply(planes, m) {
  const channels = planes.length;
  const levels = newPixels(planes[0].width, planes[0].height, channels, Uint16Array);
  const [y, u, v] = planes.map((plane) => plane.data);
  for (const [channel, { data }] of planes.entries()) {
    const [a, b, c] = m.slice(3 * channel);
    for (let at = 0; at < data.length; at++) {
      const sum = channels >= 3 && channel < 3 ? a * y[at] + b * u[at] + c * v[at] : 256 * data[at];
      levels.data[at * channels + channel] = clamp((sum + 8) >> 4, 0, DEEP_WHITE);
    }
  }
  return levels;
}

/** @type {(planes: Plane[], mixing: number[]) => Pixels} */
export function mixed(planes, mixing) {
  const channels = planes.length;
  const pixels = newPixels(planes[0].width, planes[0].height, channels);
  const { data } = pixels;
  const colours = channels >= 3 ? 3 : 0;
  if (colours) mixColour(planes[0].data, planes[1].data, planes[2].data, Int32Array.from(mixing), data, channels);
  for (let channel = colours; channel < channels; channel++) {
    const samples = planes[channel].data;
    for (let at = 0; at < samples.length; at++) data[at * channels + channel] = clamp((samples[at] + 8) >> 4, 0, 255);
  }
  return pixels;
}

/** @type {(luma: Int16Array, first: Int16Array, second: Int16Array, m: Int32Array, data: Pixels["data"], channels: number) => void} */
function mixColour(luma, first, second, m, data, channels) {
  const { imul } = Math;
  const clamped = new Uint8ClampedArray(data.buffer);
  for (let at = 0, to = 0; at < luma.length; at++, to += channels) {
    const y = luma[at];
    const u = first[at];
    const v = second[at];
    clamped[to] = (imul(m[0], y) + imul(m[1], u) + imul(m[2], v) + 2048) >> 12;
    clamped[to + 1] = (imul(m[3], y) + imul(m[4], u) + imul(m[5], v) + 2048) >> 12;
    clamped[to + 2] = (imul(m[6], y) + imul(m[7], u) + imul(m[8], v) + 2048) >> 12;
  }
}
