// Planes hold sixteenths of a level: luma, two of chroma if in colour, and alpha if there is any.

import { clamp } from "./arithmetic.js";
import { newPixels } from "./pixels.js";

/** @import { Pixels, Plane } from "./pixels.js" */

export const SPAN = 4080;
export const FIXED_MIXING = [256, 256, 256, 256, 0, -512, 256, -256, 256];

/** @type {(index: number, channels: number) => number} 1 for a chroma plane. */
export const chromaOf = (index, channels) => Number(channels >= 3 && (index === 1 || index === 2));

/** @type {(chroma: number) => number} The least sample. */
export const lowOf = (chroma) => (chroma ? -SPAN / 2 : 0) | 0;

/** @param {import("./fields.js").Fields} fields */
export function readMixing(fields) {
  return fields.flag() ? FIXED_MIXING.map(() => fields.fixed(11) - 1024) : FIXED_MIXING;
}

/** @type {(planes: Plane[], mixing: number[]) => Pixels} */
export function mixed(planes, mixing) {
  const channels = planes.length;
  const pixels = newPixels(planes[0].width, planes[0].height, channels);
  const { data } = pixels;
  const colours = channels >= 3 ? 3 : 0;
  for (let channel = 0; channel < colours; channel++) {
    const [luma, first, second] = planes.map((plane) => plane.data);
    const [a, b, c] = mixing.slice(3 * channel).map((share) => share | 0);
    for (let at = 0, to = channel; at < luma.length; at++, to += channels) {
      data[to] = clamp((a * luma[at] + b * first[at] + c * second[at] + 2048) >> 12, 0, 255);
    }
  }
  for (let channel = colours; channel < channels; channel++) {
    const samples = planes[channel].data;
    for (let at = 0; at < samples.length; at++) data[at * channels + channel] = clamp((samples[at] + 8) >> 4, 0, 255);
  }
  return pixels;
}
