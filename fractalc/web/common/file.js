// The envelope that every codec's payload travels in.

import { damaged, FractalcError, tooNew } from "./errors.js";
import { Fields } from "./fields.js";

export const [BLOCKS, VQ, CODEBOOK, IFS, HYBRID, LOSSLESS] = [0, 1, 2, 3, 4, 5];
const MAGIC = [0x89, 0x46, 0x52, 0x43];
const [PREFIX, CHECKSUM] = [5, 4];
const GRAIN = 1; // the one feature of version 2
const LARGEST_METADATA = 16 << 20;

/**
 * @typedef {object} File
 * @property {number} codec
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {boolean} hasAlpha
 * @property {Map<string, Uint8Array>} metadata Deflated, by tag.
 * @property {Uint8Array} opacity
 * @property {Uint8Array} [grain]
 * @property {Uint8Array} payload
 */

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** @param {Uint8Array} bytes */
export function crc32(bytes) {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** @type {(source: ArrayBuffer | ArrayBufferView) => File} */
export function readFile(source) {
  const bytes = bytesOf(source);
  if (!bytes.length) throw new FractalcError("the file is empty");
  if (MAGIC.some((byte, at) => at < bytes.length && bytes[at] !== byte)) throw new FractalcError("not a .frc file");
  if (bytes.length <= PREFIX + CHECKSUM) throw damaged("it is cut short");
  if (crc32(bytes.subarray(0, -CHECKSUM)) !== new Fields(bytes.subarray(-CHECKSUM)).fixed(32)) {
    throw damaged("wrong checksum: it is cut short or altered");
  }
  const version = bytes[MAGIC.length];
  if (version !== 1 && version !== 2) throw tooNew(`format version ${version}`);

  const fields = new Fields(bytes.subarray(PREFIX, -CHECKSUM));
  const features = version === 2 ? fields.golomb() : 0;
  if (features > GRAIN) throw tooNew(`feature ${31 - Math.clz32(features)}`);
  const hasGrain = features === GRAIN;
  const [codec, channels, width, height] = [
    fields.golomb(),
    fields.fixed(2) + 1,
    fields.sized() + 1,
    fields.sized() + 1,
  ];
  const tags = [];
  for (let count = fields.golomb(); count > 0; count--)
    tags.push(String.fromCharCode(...MAGIC.map(() => fields.fixed(8))));
  const hasAlpha = channels % 2 === 0;
  const sections = fields.sections(tags.length + Number(hasAlpha) + Number(hasGrain) + 1);
  const grain = hasGrain ? sections[sections.length - 2] : undefined;
  if (grain?.length === 0) throw damaged("its grain is missing");
  const metadata = new Map(tags.map((tag, index) => [tag, sections[index]]));
  const opacity = hasAlpha ? sections[tags.length] : new Uint8Array();
  return { codec, width, height, channels, hasAlpha, metadata, opacity, grain, payload: sections[sections.length - 1] };
}

/** @param {ArrayBuffer | ArrayBufferView} source */
function bytesOf(source) {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw new FractalcError("pass the bytes of a .frc file, as an ArrayBuffer or a Uint8Array");
}

/** @param {Uint8Array} profile */
export const profileSpace = (profile) => String.fromCharCode(...profile.subarray(16, 20)).trim();

/** @param {File} file Its ICC profile, if it has one for its own kind of pixels. */
export async function profileOf(file) {
  const deflated = file.metadata.get("ICCP");
  if (!deflated) return undefined;
  const profile = await inflated(deflated);
  const space = profileSpace(profile);
  return space === "RGB" || (space === "GRAY" && file.channels < 3) ? profile : undefined;
}

/** @param {File} file Entries that are of no use here must be sound all the same, as they must for the package. */
export async function checkMetadata(file) {
  for (const [tag, deflated] of file.metadata) if (["XMP ", "DPI ", "TEXT"].includes(tag)) await inflated(deflated);
}

/** @param {Uint8Array} deflated */
export async function inflated(deflated) {
  const reader = new Blob([deflated.slice()]).stream().pipeThrough(new DecompressionStream("deflate-raw")).getReader();
  const pieces = [];
  for (let length = 0; length <= LARGEST_METADATA; ) {
    const { done, value } = await reader.read().catch(() => Promise.reject(damaged("its metadata does not inflate")));
    if (done) return new Uint8Array(await new Blob(pieces).arrayBuffer());
    pieces.push(value);
    length += value.length;
  }
  await reader.cancel();
  throw damaged("its metadata is too long");
}
