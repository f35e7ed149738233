// From what the codecs give for a deep tile to its samples, and from those to 8 bits.

import { clamp } from "../common/arithmetic.js";
import { CMYK, INVERTED_GREY, shownChannels } from "../common/depth.js";
import { newPixels } from "../common/pixels.js";
import { DEEP_WHITE } from "../common/planes.js";
import { LARGEST_CODE, toneMap } from "./tone-mapping.js";

/** @import { Depth } from "../common/depth.js" */
/** @import { Box } from "../common/grid.js" */
/** @import { Pixels, SampleArrayType } from "../common/pixels.js" */

/** @type {Record<string, SampleArrayType>} Every half is also a single. */
const ARRAYS = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  float16: Float32Array,
  float32: Float32Array,
};

/** @param {number} bits */
function half(bits) {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
  return (bits >> 15 ? -1 : 1) * (exponent < 31 ? finite : fraction ? Number.NaN : Infinity);
}

/** @type {(keys: Pixels, depth: Depth) => Pixels} */
export function samplesOfKeys(keys, { type, size }) {
  if (type.startsWith("uint")) return keys;
  const sign = 2 ** (8 * size - 1);
  const bits = keys.data.map((key) => (type.startsWith("float") && key < sign ? ~key : key ^ sign));
  return { ...keys, data: type === "float16" ? Float32Array.from(bits, half) : new ARRAYS[type](bits.buffer) };
}

/** @type {(levels: Pixels, depth: Depth) => Pixels} */
export function samplesOfLevels(
  { width, height, channels, data },
  { type, size, colourCount, opaque, span: [low, high] },
) {
  const samples = newPixels(width, height, channels, ARRAYS[type]);
  const largest = 2 ** (8 * size - Number(type.startsWith("int"))) - 1;
  for (let at = 0; at < data.length; at++) {
    const share = data[at] / DEEP_WHITE;
    const value = at % channels < colourCount ? low + share * (high - low) : share * opaque;
    samples.data[at] = type === "float32" ? value : Math.min(Math.floor(value + 0.5), largest);
  }
  return samples;
}

/** @type {(fraction: number, top: number) => number} */
const level = (fraction, top) => Math.floor(clamp(fraction || 0, 0, 1) * top + 0.5);

/** @type {(samples: Pixels, depth: Depth) => Pixels} CMYK goes by the plain formula, whatever its profile. */
export function shown({ width, height, channels, data }, depth) {
  const { black, white, opaque, colours, colourCount, alpha, isPremultiplied, hdr } = depth;
  const [pixels, levels] = [newPixels(width, height, shownChannels(depth)), new Float64Array(colourCount)];
  const mapTones = hdr && toneMap(hdr);
  for (let from = 0, to = 0; from < data.length; from += channels) {
    const opacity = data[from + alpha] / opaque;
    for (let band = 0; band < colourCount; band++) {
      const stored = (data[from + band] - black) / (white - black);
      const straight = isPremultiplied ? (opacity > 0 ? stored / opacity : 0) : stored;
      levels[band] = level(colours === INVERTED_GREY ? 1 - straight : straight, hdr ? LARGEST_CODE : 255);
    }
    mapTones?.(levels);
    for (let band = 0; band < Math.min(colourCount, 3); band++) {
      pixels.data[to++] =
        colours === CMYK ? Math.round(((255 - levels[band]) * (255 - levels[3])) / 255) : levels[band];
    }
    if (alpha) pixels.data[to++] = level(opacity, 255);
  }
  return pixels;
}

/** @type {(preview: Pixels | undefined, group: import("../common/version2.js").Group, depth: Depth, tile: Box) => Pixels} */
export function standIn(preview, { grid, channels }, depth, { x, y, width, height }) {
  const samples = newPixels(width, height, channels, ARRAYS[depth.type]);
  for (let row = 0, to = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const nearest = preview
        ? Math.floor(((y + row) * preview.height) / grid.height) * preview.width +
          Math.floor(((x + column) * preview.width) / grid.width)
        : 0;
      for (let band = 0; band < channels; band++) {
        const grey = band && band === depth.alpha ? depth.opaque : (depth.black + depth.white) / 2;
        samples.data[to++] = preview ? preview.data[nearest * channels + band] : grey;
      }
    }
  }
  return samples;
}
