// Pictures as bytes, and plain changes of size.

import { clamp, divide } from "./arithmetic.js";

/** @typedef {Uint8Array | Uint16Array | Uint32Array | Int8Array | Int16Array | Int32Array | Float32Array} SampleArray */
/** @typedef {new (source: any) => SampleArray} SampleArrayType */
/** @typedef {{width: number, height: number, channels: number, data: SampleArray}} Pixels Bytes, unless it is deep. */
/** @typedef {{width: number, height: number, data: Int16Array}} Plane */

/** @type {(width: number, height: number, channels: number, Type?: SampleArrayType) => Pixels} */
export const newPixels = (width, height, channels, Type = Uint8Array) => ({
  width,
  height,
  channels,
  data: new Type(width * height * channels),
});

/** @type {(like: Pixels, width: number, height: number) => Pixels} */
export const newPixelsLike = ({ channels, data }, width, height) =>
  newPixels(width, height, channels, /** @type {SampleArrayType} */ (data.constructor));

/** @type {(width: number, height: number) => Plane} */
export const newPlane = (width, height) => ({ width, height, data: new Int16Array(width * height) });

/** @type {(pixels: Pixels, channel: number) => Plane} */
export function channelOf({ width, height, channels, data }, channel) {
  const plane = newPlane(width, height);
  for (let at = 0; at < plane.data.length; at++) plane.data[at] = data[at * channels + channel];
  return plane;
}

/** @type {(pixels: Pixels, channels: number) => Pixels} With colour or alpha added, which say nothing. */
export function withChannels(pixels, channels) {
  if (channels === pixels.channels) return pixels;
  const [{ width, height }, kept] = [pixels, [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]][channels - 1]];
  const data = new Uint8Array(toRgba(pixels).buffer).filter((_, at) => kept.includes(at & 3));
  return { width, height, channels, data };
}

/** @param {Pixels} pixels */
export function toRgba({ width, height, channels, data }) {
  if (channels === 4) return new Uint8ClampedArray(data.buffer);
  const length = width * height * 4;
  const rgba = new DataView(new ArrayBuffer(length));
  for (let from = 0, to = 0; to < length; from = (from + channels) | 0, to += 4) {
    const colour = channels === 3 ? data[from] | (data[from + 1] << 8) | (data[from + 2] << 16) : data[from] * 0x010101;
    rgba.setInt32(to, colour | ((channels === 2 ? data[from + 1] : 255) << 24), true);
  }
  return new Uint8ClampedArray(rgba.buffer);
}

/** @type {(plane: Plane, zoom: number) => Plane} The format's `enlarge`. */
export function enlarge(plane, zoom) {
  return zoom === 1 ? plane : tallerTransposed(tallerTransposed(plane, zoom), zoom);
}

/** @type {(plane: Plane, zoom: number) => Plane} */
function tallerTransposed({ width, height, data }, zoom) {
  const turned = newPlane(height * zoom, width);
  for (let i = 0; i < height * zoom; i++) {
    const before = divide(2 * i + 1 - zoom, 2 * zoom);
    const share = 2 * i + 1 - zoom - 2 * zoom * before;
    const [first, second] = [before, before + 1].map((row) => clamp(row, 0, height - 1) * width);
    for (let x = 0; x < width; x++) {
      const total = data[first + x] * (2 * zoom - share) + data[second + x] * share + zoom;
      turned.data[x * turned.width + i] = divide(total, 2 * zoom);
    }
  }
  return turned;
}

/** @type {(pixels: Pixels, zoom: number) => Pixels} */
export function enlargeChannels(pixels, zoom) {
  if (zoom === 1) return pixels;
  const larger = newPixels(pixels.width * zoom, pixels.height * zoom, pixels.channels);
  for (let channel = 0; channel < pixels.channels; channel++) {
    const { data } = enlarge(channelOf(pixels, channel), zoom);
    for (let at = 0; at < data.length; at++) larger.data[at * pixels.channels + channel] = data[at];
  }
  return larger;
}

/** @type {(plane: Plane, zoom: number) => Plane} The format's `shrink`. */
export function shrink({ width, height, data }, zoom) {
  const small = newPlane(width / zoom, height / zoom);
  for (let y = 0; y < small.height; y++) {
    for (let x = 0; x < small.width; x++) {
      let total = (zoom * zoom) >> 1;
      for (let j = y * zoom; j < (y + 1) * zoom; j++) {
        for (let i = x * zoom; i < (x + 1) * zoom; i++) total += data[j * width + i];
      }
      small.data[y * small.width + x] = divide(total, zoom * zoom);
    }
  }
  return small;
}

/** @type {(pixels: Pixels, box: import("./grid.js").Box) => Pixels} */
export function cropped(pixels, { x, y, width, height }) {
  if (width === pixels.width && height === pixels.height) return pixels;
  const [{ channels }, window] = [pixels, newPixelsLike(pixels, width, height)];
  for (let row = 0; row < height; row++) {
    const from = ((y + row) * pixels.width + x) * channels;
    window.data.set(pixels.data.subarray(from, from + width * channels), row * width * channels);
  }
  return window;
}

/**
 * The edges of `count` even pieces of a span, multiplied by a fraction and rounded down.
 * @type {(start: number, length: number, count: number, times: number, over?: number) => number[]}
 */
export function edgesOver(start, length, count, times, over = 1) {
  const [first, step] = [BigInt(start) * BigInt(count) * BigInt(times), BigInt(length) * BigInt(times)];
  return Array.from({ length: count + 1 }, (_, index) =>
    Number((first + BigInt(index) * step) / (BigInt(count) * BigInt(over))),
  );
}

/** @type {(pixels: Pixels, width: number, height: number) => Pixels} Colour counts by its alpha. */
export function areaResized(pixels, width, height) {
  if (pixels.width === width && pixels.height === height) return pixels;
  const [columns, rows] = [edgesOver(0, pixels.width, width, width), edgesOver(0, pixels.height, height, height)];
  return averagedBetween(pixels, columns, width, rows, height);
}

/**
 * As `areaResized`, between edges that are measured in 1/unit of a pixel.
 * @type {(pixels: Pixels, columns: number[], columnUnit: number, rows: number[], rowUnit: number) => Pixels}
 */
export function averagedBetween(pixels, columns, columnUnit, rows, rowUnit) {
  const [{ channels, data }, width, height] = [pixels, columns.length - 1, rows.length - 1];
  const [resized, sums] = [newPixels(width, height, channels), new Float64Array(channels)];
  const alpha = channels % 2 ? -1 : channels - 1;
  for (let y = 0; y < height; y++) {
    const [top, bottom] = [rows[y], rows[y + 1]];
    for (let x = 0; x < width; x++) {
      const left = columns[x];
      const right = columns[x + 1];
      const area = (right - left) * (bottom - top);
      sums.fill(0);
      for (let j = divide(top, rowUnit); j * rowUnit < bottom; j++) {
        const tall = Math.min(bottom, (j + 1) * rowUnit) - Math.max(top, j * rowUnit);
        for (let i = divide(left, columnUnit); i * columnUnit < right; i++) {
          const share = tall * (Math.min(right, (i + 1) * columnUnit) - Math.max(left, i * columnUnit));
          const at = (j * pixels.width + i) * channels;
          for (let c = 0; c < channels; c++) sums[c] += share * data[at + c] * (c < alpha ? data[at + alpha] : 1);
        }
      }
      for (let c = 0; c < channels; c++) {
        const weight = c < alpha ? Math.max(sums[alpha], 1) : area;
        resized.data[(y * width + x) * channels + c] = divide(sums[c] + divide(weight, 2), weight);
      }
    }
  }
  return resized;
}

/** @type {(pixels: Pixels, width: number, height: number) => Pixels} Each new pixel is the old one under its centre. */
export function nearestResized(pixels, width, height) {
  const { channels, data } = pixels;
  const resized = newPixels(width, height, channels);
  for (let y = 0, at = 0; y < height; y++) {
    const row = Math.floor(((2 * y + 1) * pixels.height) / (2 * height)) * pixels.width;
    for (let x = 0; x < width; x++) {
      const from = (row + Math.floor(((2 * x + 1) * pixels.width) / (2 * width))) * channels;
      for (let channel = 0; channel < channels; channel++) resized.data[at++] = data[from + channel];
    }
  }
  return resized;
}
