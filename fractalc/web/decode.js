// From the bytes of a file to pixels. It follows docs/format, and gives exactly what the Python package does.

import { FractalcError, tooNew } from "./common/errors.js";
import { BLOCKS, checkMetadata, HYBRID, LOSSLESS, profileOf, readFile } from "./common/file.js";
import { restoreOpacity } from "./common/opacity.js";
import { orientationOf } from "./common/orientation.js";
import { areaResized, nearestResized, toRgba } from "./common/pixels.js";

/** @import { File } from "./common/file.js" */
/** @import { Pixels } from "./common/pixels.js" */
/** @import { Tile, TileDecoder } from "./common/tiles.js" */

/**
 * @typedef {object} Options
 * @property {number} [scale] A multiple of the stored size, up to 64.
 * @property {"network" | "maps" | "nearest"} [enlarge]
 * @property {number} [iterations] Stop a block code after this many rounds.
 * @property {ArrayBuffer | ArrayBufferView} [codebook] The shared one that a VQ file was made with.
 * @property {number} [maxPixels]
 */

/**
 * What a codec is asked for.
 * @typedef {{zoom: number, iterations?: number, codebook?: File, shareOut?: ShareOut}} Viewing
 */

/** @typedef {(file: File, tiles: Tile[]) => Promise<Pixels[]>} ShareOut Has other workers decode tiles, at scale 1. */

/**
 * @typedef {object} Codec
 * @property {(file: File, viewing: Viewing) => Pixels | Promise<Pixels>} decode
 * @property {TileDecoder} [tilePixels]
 * @property {(file: File) => boolean} [isAdaptive]
 * @property {(file: File) => Promise<import("./common/tiles.js").Outline>} [outline]
 */

const MAX_PIXELS = 256_000_000;
const LARGEST_SCALE = 64;

/** @type {(() => Promise<Codec>)[]} By number. A page loads only those that it meets. */
const CODECS = [
  () => import("./blocks/decoder.js"),
  () => import("./vq.js"),
  () => import("./vq.js"),
  () => import("./ifs.js"),
  () => import("./hybrid/decoder.js"),
  () => import("./lossless/decoder.js"),
];

/**
 * Rejects with a FractalcError if the file is damaged, too new or too large.
 * @param {ArrayBuffer | ArrayBufferView} bytes
 * @param {Options} [options]
 * @returns {Promise<{width: number, height: number, data: Uint8ClampedArray, profile?: Uint8Array, orientation?: number}>}
 *   RGBA samples, not premultiplied, in the colours of the ICC `profile` if there is one and otherwise in sRGB.
 *   They lie as they are stored; `orientation` is the EXIF turn, if one is still to be made.
 */
export function decode(bytes, options = {}) {
  return decodeWith(bytes, options);
}

/** @type {(bytes: ArrayBuffer | ArrayBufferView, options: Options, shareOut?: ShareOut) => ReturnType<typeof decode>} */
export async function decodeWith(bytes, options, shareOut) {
  const { scale = 1, enlarge, iterations, maxPixels = MAX_PIXELS } = options;
  checkOptions(scale, enlarge, iterations, maxPixels);
  const file = readFile(bytes);
  const codec = await codecOf(file);
  const [width, height] = [file.width, file.height].map((side) => Math.max(1, Math.floor(side * scale + 0.5)));
  if (Math.max(width * height, file.width * file.height) > maxPixels) {
    const size = scale > 1 ? `${width}x${height}` : `${file.width}x${file.height}`;
    throw new FractalcError(`${size} is over the limit of ${maxPixels} pixels; raise it with maxPixels`);
  }
  if (iterations !== undefined && file.codec !== BLOCKS) {
    throw new FractalcError("this file has no iterations to count; leave that option out");
  }
  await checkMetadata(file);
  const [profile, orientation] = [await profileOf(file), await orientationOf(file)];
  const enlargement = scale > 1 ? (enlarge ?? usualEnlargement(file, codec, iterations)) : undefined;
  const zoom = enlargement === "maps" ? Math.ceil(scale) : 1;
  try {
    const codebook = options.codebook && readFile(options.codebook);
    const decoded = await codec.decode(file, { zoom, iterations, codebook, shareOut });
    if (file.hasAlpha && file.codec !== LOSSLESS) restoreOpacity(decoded, file.opacity, zoom);
    if (file.grain && zoom === 1 && iterations === undefined) {
      (await import("./common/grain.js")).addGrain(decoded, file.grain);
    }
    const sized =
      enlargement === "network"
        ? await (await import("./enlarging.js")).enlargedTo(decoded, width, height, file)
        : (enlargement === "nearest" ? nearestResized : areaResized)(decoded, width, height);
    return { width, height, data: toRgba(sized), ...(profile && { profile }), ...(orientation > 1 && { orientation }) };
  } catch (error) {
    if (error instanceof RangeError) throw new FractalcError("out of memory; use a smaller image or scale");
    throw error;
  }
}

/** @param {{codec: number}} file */
export function codecOf(file) {
  if (file.codec >= CODECS.length) throw tooNew(`codec ${file.codec}`);
  return CODECS[file.codec]();
}

/** @type {(file: File, codec: Codec, iterations?: number) => string} */
function usualEnlargement(file, codec, iterations) {
  const isOwn = file.codec === HYBRID || file.codec === LOSSLESS || codec.isAdaptive?.(file);
  return isOwn && iterations === undefined ? "network" : "maps";
}

/** @type {(scale: number, enlarge: string | undefined, iterations: number | undefined, maxPixels: number) => void} */
function checkOptions(scale, enlarge, iterations, maxPixels) {
  if (typeof scale !== "number" || !(scale > 0 && scale <= LARGEST_SCALE)) {
    throw new FractalcError(`scale must be a number above 0 and at most ${LARGEST_SCALE}`);
  }
  if (enlarge !== undefined && !["network", "maps", "nearest"].includes(enlarge)) {
    throw new FractalcError("enlarge must be network, maps or nearest");
  }
  if (iterations !== undefined && !(Number.isInteger(iterations) && iterations >= 0 && iterations <= 1000)) {
    throw new FractalcError("iterations must be a whole number from 0 to 1000");
  }
  if (typeof maxPixels !== "number" || !(maxPixels >= 1)) throw new FractalcError("maxPixels must be a number from 1");
}
