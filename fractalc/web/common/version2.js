// Format version 2: a head that describes the picture and lists the parts, each with a checksum, and then the parts.

import { readDepth } from "./depth.js";
import { damaged, tooNew } from "./errors.js";
import { Fields } from "./fields.js";
import { CHECKSUM, crc32, hasChecksum, LOSSLESS, MAGIC, readTags } from "./file.js";
import { Grid } from "./grid.js";

/**
 * @typedef {object} Group Frames of one size and kind, of which only the first stands alone. A picture is a group of one.
 * @property {number} codec
 * @property {number} channels
 * @property {Grid} grid
 * @property {Part[]} tiles
 * @property {number} codedLength Of all the tiles.
 * @property {number[]} durations By frame, in microseconds.
 * @property {Part} [grain]
 * @property {import("./depth.js").Depth} [depth]
 * @property {Uint8Array} [opacity] Of the whole picture, in version 1. In version 2 each tile has its own.
 */

/**
 * @typedef {object} Contents What a file of any version holds.
 * @property {Group[]} groups
 * @property {Map<string, Part>} metadata Deflated, by tag.
 * @property {{width: number, height: number, part: Part}} [preview]
 * @property {Uint8Array} [unchecked] The file, if its last checksum has yet to be checked.
 * @property {boolean} [isAnimation] And not a picture or pages.
 * @property {number} [loop] How often it plays, if its source said: 0 for ever.
 * @property {number} [length] What its table makes it.
 */

const START = [...MAGIC, 2];
const [HEAD_START, MOST_PREVIEW_REDUCTION] = [START.length + 4, 1024];
const [GRAIN, PREVIEW, DEPTH, FRAMES] = [1, 2, 4, 8];
const KNOWN_FEATURES = GRAIN | PREVIEW | DEPTH | FRAMES;

/** A run of a file's bytes that can be trusted alone. */
export class Part {
  /**
   * @param {Uint8Array} source
   * @param {number} [checksum] Left out if the bytes are known to be sound.
   */
  constructor(source, start = 0, length = source.length, checksum) {
    this.bytes = source.subarray(start, start + length);
    this.length = length;
    this.end = start + length;
    this.checksum = checksum;
  }

  /** @returns {Uint8Array | undefined} Nothing if it is cut short or damaged. */
  read() {
    if (this.bytes.length < this.length) return undefined;
    return this.checksum === undefined || this.checksum === crc32(this.bytes) ? this.bytes : undefined;
  }
}

/** @param {Uint8Array} bytes */
export const isVersion2 = (bytes) => START.every((byte, at) => bytes[at] === byte);

/** @param {Uint8Array} bytes Where the head's checksum ends, as far as these bytes tell. */
export const headEnd = (bytes) =>
  bytes.length < HEAD_START ? Infinity : HEAD_START + new Fields(bytes.subarray(START.length)).fixed(32) + CHECKSUM;

/** @type {(bytes: Uint8Array) => Contents & {length: number}} From the head alone. */
export function readContents(bytes) {
  let end = headEnd(bytes);
  if (end > bytes.length) throw damaged("it is cut short, within its table of parts");
  if (!hasChecksum(bytes.subarray(0, end))) throw damaged("wrong checksum in its table of parts");
  const fields = new Fields(bytes.subarray(HEAD_START, end - CHECKSUM));
  const features = fields.golomb();
  if (features & ~KNOWN_FEATURES) throw tooNew(`feature ${31 - Math.clz32(features & ~KNOWN_FEATURES)}`);
  const tags = readTags(fields);
  const previewSize = features & PREVIEW ? readSize(fields) : undefined;
  if (features & FRAMES && features & (GRAIN | PREVIEW)) throw damaged("frames have neither grain nor a preview");
  const [isAnimation, loop] = features & FRAMES ? [fields.flag(), fields.golomb() - 1] : [false, -1];
  const hasDepth = Boolean(features & DEPTH);
  const described = features & FRAMES ? readGroups(fields, hasDepth, isAnimation) : [readGroup(fields, hasDepth)];
  const [{ grid }, tileCount] = [described[0], described.reduce((sum, group) => sum + group.grid.tileCount, 0)];

  const lengthSize = fields.fixed(2) + 1;
  const table = new Fields(fields.sections(1)[0]);
  const count = Number(Boolean(previewSize)) + tags.length + (features & GRAIN) + tileCount;
  if (table.bytes.length !== (lengthSize + CHECKSUM) * count) throw damaged("its table of parts has the wrong length");
  const nextPart = () => {
    const part = new Part(bytes, end, table.fixed(8 * lengthSize), table.fixed(32));
    end = part.end;
    return part;
  };
  const preview = previewSize && { width: previewSize[0], height: previewSize[1], part: nextPart() };
  if (preview && !(fits(preview.width, grid.width) && fits(preview.height, grid.height))) {
    throw damaged("its preview does not fit the picture");
  }
  const metadata = new Map(tags.map((tag) => [tag, nextPart()]));
  const grain = features & GRAIN ? nextPart() : undefined;
  const groups = described.map((group) => {
    const tiles = Array.from({ length: group.grid.tileCount }, nextPart);
    return { ...group, tiles, codedLength: tiles.reduce((sum, tile) => sum + tile.length, 0), grain };
  });
  const timing = { isAnimation, loop: loop < 0 ? undefined : loop };
  return { groups, metadata, preview, ...timing, unchecked: bytes, length: end + CHECKSUM };
}

/** @param {Contents} contents */
export const frameCount = ({ groups }) => groups.reduce((sum, group) => sum + group.durations.length, 0);

/**
 * @param {Fields} fields
 * @param {boolean} mayHaveDepth
 * @param {boolean} isAnimation
 */
function readGroups(fields, mayHaveDepth, isAnimation) {
  const groups = [];
  for (let left = fields.golomb() + 1, duration = 0; left > 0; left--) {
    const [group, durations] = [readGroup(fields, mayHaveDepth && fields.flag()), /** @type {number[]} */ ([])];
    for (let frames = fields.fixed(8) + 1; frames > 0; frames--) {
      if (isAnimation && fields.flag()) duration = fields.sized();
      durations.push(duration);
    }
    groups.push({ ...group, durations });
  }
  return groups;
}

/** @param {Contents} contents The largest that its preview serves, or 0. */
export function previewScale({ preview, groups: [{ grid }] }) {
  return preview ? Math.max(preview.width, preview.height) / Math.max(grid.width, grid.height) : 0;
}

/** @type {(own: number, whole: number) => boolean} */
const fits = (own, whole) => own <= whole && whole <= MOST_PREVIEW_REDUCTION * own;

/** @type {(fields: Fields) => [number, number]} */
const readSize = (fields) => [fields.sized() + 1, fields.sized() + 1];

/**
 * @param {Fields} fields
 * @param {boolean} hasDepth
 */
function readGroup(fields, hasDepth) {
  const [codec, channels] = [fields.golomb(), fields.golomb() + 1];
  if (channels > 4 && !hasDepth) throw damaged("it has too many channels");
  const size = readSize(fields);
  const grid = fields.flag() ? new Grid(...size, ...readSize(fields), fields.golomb()) : new Grid(...size);
  if (Math.min(grid.tileWidth, grid.tileHeight) <= 2 * grid.overlap || (codec === LOSSLESS && grid.overlap))
    throw damaged("its tiles overlap too far");
  const depth = hasDepth ? readDepth(fields, channels, codec !== LOSSLESS) : undefined;
  return { codec, channels, grid, depth, durations: [0] };
}
