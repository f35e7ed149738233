// Format version 1: one picture under one checksum. The codecs take each tile of any file in this form.

import { damaged, FractalcError, tooNew } from "./errors.js";
import { Fields } from "./fields.js";

export const [BLOCKS, VQ, CODEBOOK, IFS, HYBRID, LOSSLESS] = [0, 1, 2, 3, 4, 5];
export const MAGIC = [0x89, 0x46, 0x52, 0x43];
export const CHECKSUM = 4;
const PREFIX = 5;
const LARGEST_METADATA = 16 << 20;

/**
 * @typedef {object} File
 * @property {number} codec
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {Uint8Array} [opacity]
 * @property {Uint8Array} payload
 * @property {import("./depth.js").Depth} [depth] Only in version 2.
 */

/** @typedef {Map<string, Uint8Array>} Metadata Deflated, by tag. */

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

/** @param {Uint8Array} bytes Whether they end in the checksum of the rest. */
export const hasChecksum = (bytes) =>
  crc32(bytes.subarray(0, -CHECKSUM)) === new Fields(bytes.subarray(-CHECKSUM)).fixed(32);

/** @param {Fields} fields */
export function readTags(fields) {
  const tags = [];
  for (let count = fields.golomb(); count > 0; count--)
    tags.push(String.fromCharCode(...MAGIC.map(() => fields.fixed(8))));
  return tags;
}

/** @type {(source: ArrayBuffer | ArrayBufferView) => File & {metadata: Metadata}} */
export function readFile(source) {
  const bytes = bytesOf(source);
  if (!bytes.length) throw new FractalcError("the file is empty");
  if (MAGIC.some((byte, at) => at < bytes.length && bytes[at] !== byte)) throw new FractalcError("not a .frc file");
  if (bytes.length <= PREFIX + CHECKSUM) throw damaged("it is cut short");
  if (!hasChecksum(bytes)) throw damaged("wrong checksum: it is cut short or altered");
  const version = bytes[MAGIC.length];
  if (version === 2) throw new FractalcError("it holds a picture, and no codebook");
  if (version !== 1) throw tooNew(`format version ${version}`);

  const fields = new Fields(bytes.subarray(PREFIX, -CHECKSUM));
  const [codec, channels, width, height] = [
    fields.golomb(),
    fields.fixed(2) + 1,
    fields.sized() + 1,
    fields.sized() + 1,
  ];
  const [tags, hasAlpha] = [readTags(fields), channels % 2 === 0];
  const sections = fields.sections(tags.length + Number(hasAlpha) + 1);
  const metadata = new Map(tags.map((tag, index) => [tag, sections[index]]));
  const opacity = hasAlpha ? sections[tags.length] : new Uint8Array();
  return { codec, width, height, channels, metadata, opacity, payload: sections[sections.length - 1] };
}

/** @param {ArrayBuffer | ArrayBufferView} source */
export function bytesOf(source) {
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  throw new FractalcError("pass the bytes of a .frc file, as an ArrayBuffer or a Uint8Array");
}

/** @param {Uint8Array} profile */
export const profileSpace = (profile) => String.fromCharCode(...profile.subarray(16, 20)).trim();

/** @type {(metadata: Metadata, channels: number) => Promise<Uint8Array | undefined>} If it suits such pixels. */
export async function profileOf(metadata, channels) {
  const deflated = metadata.get("ICCP");
  if (!deflated) return undefined;
  const profile = await inflated(deflated);
  const space = profileSpace(profile);
  return space === "RGB" || (space === "GRAY" && channels < 3) ? profile : undefined;
}

/** @param {Metadata} metadata Entries that are of no use here must be sound all the same, as they must for the package. */
export async function checkMetadata(metadata) {
  for (const [tag, deflated] of metadata) if (["XMP ", "DPI ", "TEXT"].includes(tag)) await inflated(deflated);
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
