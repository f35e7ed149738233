// From the bytes of a file to pixels. It follows docs/format, and gives exactly what the Python package does.

import { codecOf, openFile } from "./codecs.js";
import { FractalcError } from "./common/errors.js";
import { BLOCKS, checkMetadata, HYBRID, LOSSLESS, profileOf, readFile } from "./common/file.js";
import { clippedTo, grown, relativeTo, wholeOf } from "./common/grid.js";
import { orientationOf } from "./common/orientation.js";
import { areaResized, averagedBetween, edgesOver, nearestResized, toRgba } from "./common/pixels.js";
import { checkFrames, checkSize, MAX_PIXELS, Reader } from "./reader.js";

/** @import { Box } from "./common/grid.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @import { ShareOut } from "./reader.js" */

/**
 * @typedef {object} Options
 * @property {number} [scale] A multiple of the stored size, up to 64.
 * @property {number[]} [crop] A window of the stored picture: x, y, width and height.
 * @property {boolean} [partial] Fill in what a cut or damaged file has lost.
 * @property {"network" | "maps" | "nearest"} [enlarge]
 * @property {number} [iterations] Stop a block code after this many rounds.
 * @property {ArrayBuffer | ArrayBufferView} [codebook] The shared one that a VQ file was made with.
 * @property {number} [frame] Counting from 0.
 * @property {number} [maxPixels]
 * @property {number} [maxFrames] For `decodeFrames`.
 */

/**
 * @typedef {object} Decoded
 * @property {number} width
 * @property {number} height
 * @property {Uint8ClampedArray} data RGBA samples, not premultiplied. They lie as they are stored.
 * @property {Uint8Array} [profile] The ICC profile of their colours. Without one they are sRGB.
 * @property {number} [orientation] The EXIF turn, if one is still to be made.
 * @property {number} [frames] How many the file has, if several.
 * @property {number} [duration] Of an animation's frame, in milliseconds.
 * @property {number} [loop] How often an animation plays, if its source said: 0 for ever.
 * @property {Box[]} [missing] The tiles that `partial` has filled in.
 * @property {{data: Pixels["data"], bands: number, type: string, black: number, white: number}} [samples] Those of a deep picture, at scale 1.
 */

/** @typedef {Options & {scale: number, window: Box, width: number, height: number}} Wanted */

const [LARGEST_SCALE, MAX_FRAMES] = [64, 20_000];
const [PREVIEW_EDGE_UNIT, NETWORK_MARGIN] = [256, 24];

/**
 * Rejects with a FractalcError if the file is damaged, too new or too large.
 * @type {(bytes: ArrayBuffer | ArrayBufferView, options?: Options) => Promise<Decoded>}
 */
export const decode = (bytes, options = {}) => decodeWith(bytes, options);

/** @type {(bytes: ArrayBuffer | ArrayBufferView, options: Options, shareOut?: ShareOut, range?: import("./reader.js").Range) => Promise<Decoded>} */
export async function decodeWith(bytes, options, shareOut, range) {
  const reader = await readerOf(bytes, options, shareOut, range);
  reader.seek(options.frame ?? 0);
  return decodeFrom(reader, options);
}

/**
 * Each frame or page in turn, which is much quicker than asking `decode` for one after another.
 * @type {(bytes: ArrayBuffer | ArrayBufferView, options?: Options) => AsyncGenerator<Decoded>}
 */
export async function* decodeFrames(bytes, options = {}) {
  const [reader, { scale = 1, maxFrames = MAX_FRAMES }] = [await readerOf(bytes, options), options];
  if (reader.frames > maxFrames) {
    throw new FractalcError(`its ${reader.frames} frames are over the limit of ${maxFrames}; raise it with maxFrames`);
  }
  let pixels = 0;
  for (const { grid, durations } of reader.contents.groups) {
    const [width, height] = scaled(windowIn(grid, options.crop), Math.max(scale, 1));
    pixels += width * height * durations.length;
  }
  checkFrames(pixels, reader.options.maxPixels);
  if (reader.frames > 1 && !options.crop) reader.checkWhole();
  reader.seek(options.frame ?? 0);
  for (let frame = options.frame ?? 0; frame < reader.frames; frame++) {
    reader.seek(frame);
    yield decodeFrom(reader, options);
  }
}

/** @type {(bytes: ArrayBuffer | ArrayBufferView, options: Options, shareOut?: ShareOut, range?: import("./reader.js").Range) => Promise<Reader>} */
async function readerOf(bytes, options, shareOut, range) {
  const { scale = 1, partial, maxPixels = MAX_PIXELS } = options;
  checkOptions({ ...options, scale, maxPixels });
  return new Reader(await openFile(bytes, partial), { partial, maxPixels, shareOut, range });
}

/** @type {(reader: Reader, options: Options) => Promise<Decoded>} The frame that it is at. */
export async function decodeFrom(reader, options) {
  const { scale = 1 } = options;
  const window = windowIn(reader.group.grid, options.crop);
  const [width, height] = scaled(window, scale);
  if (options.iterations !== undefined && (reader.group.codec !== BLOCKS || reader.group.durations.length > 1)) {
    throw new FractalcError("this file has no iterations to count; leave that option out");
  }
  const { depth, channels } = reader.group;
  if (!reader.hasZoom && options.enlarge === "maps" && scale > 1) {
    throw new FractalcError("deep pictures and frames are not enlarged by their maps; leave that option out");
  }
  const metadata = reader.metadata();
  await checkMetadata(metadata);
  const [profile, orientation] = [await profileOf(metadata, reader.channels), await orientationOf(metadata)];
  try {
    const wanted = { ...options, scale, window, width, height };
    const data = toRgba((await fromPreview(reader, wanted)) ?? (await fromTiles(reader, wanted)));
    const { missing, latest } = reader;
    const samples = depth &&
      latest &&
      scale === 1 && { data: latest.data, bands: channels, type: depth.type, black: depth.black, white: depth.white };
    return {
      width,
      height,
      data,
      ...(profile && { profile }),
      ...(orientation > 1 && { orientation }),
      ...(samples && { samples }),
      ...(missing.length && { missing }),
      ...timingOf(reader),
    };
  } catch (error) {
    if (error instanceof RangeError) throw new FractalcError("out of memory; use a smaller image or scale");
    throw error;
  }
}

/** @param {Reader} reader */
function timingOf({ contents: { isAnimation, loop }, frames, group, position }) {
  if (frames === 1) return {};
  return isAnimation
    ? { frames, duration: group.durations[position] / 1000, ...(loop !== undefined && { loop }) }
    : { frames };
}

/** @type {(box: Box, scale: number) => number[]} */
const scaled = ({ width, height }, scale) => [width, height].map((side) => Math.max(1, Math.floor(side * scale + 0.5)));

/** @type {(size: {width: number, height: number}, crop?: number[]) => Box} */
function windowIn(size, crop) {
  if (!crop) return wholeOf(size);
  const [x, y, width, height] = crop;
  if (x + width > size.width || y + height > size.height) {
    throw new FractalcError(`the window reaches outside its ${size.width}x${size.height}; choose one within`);
  }
  return { x, y, width, height };
}

/** @type {(reader: Reader, wanted: Wanted) => Promise<Pixels | undefined>} */
async function fromPreview(reader, { scale, iterations, window, width, height }) {
  const [{ preview }, { grid }] = [reader.contents, reader.group];
  if (!preview || scale >= 1 || iterations !== undefined) return undefined;
  if ((2 * width - 1) * grid.width > 2 * window.width * preview.width) return undefined;
  if ((2 * height - 1) * grid.height > 2 * window.height * preview.height) return undefined;
  const pixels = await reader.preview();
  const columns = edgesOver(window.x, window.width, width, PREVIEW_EDGE_UNIT * preview.width, grid.width);
  const rows = edgesOver(window.y, window.height, height, PREVIEW_EDGE_UNIT * preview.height, grid.height);
  return pixels && averagedBetween(await reader.shown(pixels), columns, PREVIEW_EDGE_UNIT, rows, PREVIEW_EDGE_UNIT);
}

/** @type {(reader: Reader, wanted: Wanted) => Promise<Pixels>} */
async function fromTiles(reader, wanted) {
  const [{ scale, iterations, window, width, height }, { group }] = [wanted, reader];
  checkSize(Math.max(width, window.width), Math.max(height, window.height), reader.options.maxPixels);
  if (!wanted.crop && reader.frames === 1) reader.checkWhole();
  const enlargement = scale > 1 ? (wanted.enlarge ?? (await usualEnlargement(reader, wanted))) : undefined;
  const zoom = enlargement === "maps" ? Math.ceil(scale) : 1;
  // A tile is decoded whole, however little of it is in the window. In VQ and IFS it is the whole picture.
  const [across, down] = scaled(group.grid.tile(0), zoom > 1 ? scale : 1);
  if (zoom > 1 || !(await codecOf(group)).LONGEST_TILE) checkSize(across, down, reader.options.maxPixels);

  const isHasty = reader.contents.preview && iterations === undefined;
  const halvings = isHasty ? [2, 4, 8].filter((reduction) => scale <= 1 / reduction).length : 0;
  const viewing = { zoom, halvings, iterations, codebook: wanted.codebook && readFile(wanted.codebook) };
  if (enlargement !== "network") {
    const resized = enlargement === "nearest" ? nearestResized : areaResized;
    return resized(await reader.pixels(window, viewing), width, height);
  }
  const around = clippedTo(grown(window, NETWORK_MARGIN), wholeOf(group.grid));
  const { enlargedTo } = await import("./enlarging.js");
  return enlargedTo(await reader.pixels(around, viewing), relativeTo(window, around), width, height, group);
}

/** @type {(reader: Reader, wanted: Wanted) => Promise<string>} */
async function usualEnlargement(reader, { iterations, window }) {
  if (!reader.hasZoom) return "network";
  if (iterations !== undefined) return "maps";
  const { group } = reader;
  const tile = reader.tileFile(group.grid.rowsTouching(window)[0][0]);
  const isOwn = !tile || [HYBRID, LOSSLESS].includes(group.codec) || (await codecOf(group)).isAdaptive?.(tile);
  return isOwn ? "network" : "maps";
}

/** @param {Options} options */
function checkOptions({ scale, crop, enlarge, iterations, maxPixels, frame, maxFrames }) {
  if (typeof scale !== "number" || !(scale > 0 && scale <= LARGEST_SCALE)) {
    throw new FractalcError(`scale must be a number above 0 and at most ${LARGEST_SCALE}`);
  }
  const isWindow =
    Array.isArray(crop) && crop.length === 4 && crop.every((n, at) => Number.isInteger(n) && n >= at >> 1);
  if (crop !== undefined && !isWindow) throw new FractalcError("crop must be [x, y, width, height], in whole pixels");
  if (enlarge !== undefined && !["network", "maps", "nearest"].includes(enlarge)) {
    throw new FractalcError("enlarge must be network, maps or nearest");
  }
  if (iterations !== undefined && !(Number.isInteger(iterations) && iterations >= 0 && iterations <= 1000)) {
    throw new FractalcError("iterations must be a whole number from 0 to 1000");
  }
  if (frame !== undefined && !(Number.isInteger(frame) && frame >= 0)) {
    throw new FractalcError("frame must be a whole number from 0");
  }
  if (maxFrames !== undefined && !(maxFrames >= 1)) throw new FractalcError("maxFrames must be a number from 1");
  if (typeof maxPixels !== "number" || !(maxPixels >= 1)) throw new FractalcError("maxPixels must be a number from 1");
}
