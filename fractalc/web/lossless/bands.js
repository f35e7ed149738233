// Layout 1: samples that are too wide or too many to make one colour, a band at a time.

import { log2 } from "../common/arithmetic.js";
import { damaged } from "../common/errors.js";
import { newPixels } from "../common/pixels.js";
import { RangeDecoder } from "../common/range-coder.js";
import { noPriors } from "../common/weights.js";
import { BandPlane, OWN_TAPS, SIBLING_TAPS, TABLES } from "./band-plane.js";

/** @import { Fields } from "../common/fields.js" */
/** @import { File } from "../common/file.js" */
/** @import { Pixels } from "../common/pixels.js" */
/** @typedef {{table: number, lowest: number, count: number, hasLattice: boolean, weights: number[]}} BandHeader */

const [NO_TABLE, OWN_TABLE, SAME_TABLE] = [0, 1, 2];
const [MOST_SIBLINGS, PREDICTED_BITS, LARGEST_WEIGHT, LEARNING_SHIFT] = [2, 24, 8192, 8];

/** @type {(fields: Fields, file: File, size: number, isNarrow: boolean) => BandHeader[]} */
function readHeaders(fields, { width, height, channels }, size, isNarrow) {
  /** @type {BandHeader[]} */
  const headers = [];
  for (let index = 0; index < channels; index++) {
    const [table, tabled] = [fields.fixed(2), headers.findLast((header) => header.table === OWN_TABLE)];
    if (table > SAME_TABLE || (table === SAME_TABLE && !tabled)) throw damaged("a table of values is missing");
    const [lowest, count] =
      table === SAME_TABLE && tabled
        ? [tabled.lowest, tabled.count]
        : [fields.fixed(8 * size), fields.fixed(8 * size) + 1];
    const hasLattice = !isNarrow && fields.flag();
    const weights = fields.signedGolombs(isNarrow ? 0 : OWN_TAPS + SIBLING_TAPS * Math.min(index, MOST_SIBLINGS));
    if (weights.some((weight) => Math.abs(weight) > LARGEST_WEIGHT)) throw damaged("a weight is out of range");
    headers.push({ table, lowest, count, hasLattice, weights });
  }
  const entries = headers.reduce((sum, { table, count }) => sum + (table === OWN_TABLE ? count : 0), 0);
  if (entries > width * height * channels) throw damaged("its tables of values are too long");
  return headers;
}

/** @param {number} gap */
const gapClass = (gap) => (gap < 4 ? gap - 1 : log2(Math.min(gap, 64)) + 1);

/** @type {(coder: RangeDecoder, header: BandHeader) => Uint32Array} */
function readTable(coder, { lowest, count }) {
  const table = new Uint32Array(count).fill(lowest);
  for (let index = 1, last = 1, before = 1; index < count; index++) {
    const context = 8 * gapClass(last) + gapClass(before);
    const [same, rows] = [coder.tables.GAP_SAME, coder.tables.GAP].map((first) => Array(4).fill(first + context));
    let gap = coder.bit(same, 0) ? last : 0;
    if (!gap) {
      gap = 1 + coder.unary(13, rows, 1);
      let length = 0;
      while (gap === 14 && length < 31 && coder.bit(rows, 14 + Math.min(length, 1))) length++;
      gap += 2 ** length - 1 + coder.plain(length);
    }
    table[index] = Math.min(table[index - 1] + gap, 2 ** 32 - 1);
    [last, before] = [gap, last];
  }
  return table;
}

/** @type {(fields: Fields, file: File, readColours: (bytes: Uint8Array) => Promise<Pixels>) => Promise<Pixels>} Its keys. */
export async function readBands(fields, file, readColours) {
  const [{ width, height, channels }, size, isNarrow] = [file, file.depth?.size ?? 1, fields.flag()];
  if (isNarrow && channels > 4) throw damaged("its samples are too wide for its layout");
  const headers = readHeaders(fields, file, size, isNarrow);
  const [stream, narrowBytes] = fields.sections(isNarrow ? 2 : 1);
  const coder = new RangeDecoder(stream, noPriors(TABLES), LEARNING_SHIFT);
  /** @type {Uint32Array[]} */
  const tables = [];
  for (const header of headers)
    tables.push(header.table === OWN_TABLE ? readTable(coder, header) : tables[tables.length - 1]);
  const narrow = isNarrow ? await readColours(narrowBytes) : undefined;

  const keys = newPixels(width, height, channels, [Uint8Array, Uint16Array, Uint32Array][size >> 1]);
  /** @type {BandPlane[]} */
  let siblings = [];
  for (const [index, header] of headers.entries()) {
    const [band, { count }] = [channels >= 3 && index < 2 ? 1 - index : index, header];
    const spare = count > 2 ** PREDICTED_BITS ? log2(count - 1) + 1 - PREDICTED_BITS : 0;
    const plane = narrow ? undefined : new BandPlane(file, siblings, Math.floor((count - 1) / 2 ** spare), header);
    if (count > 1) plane?.read(coder);
    for (let y = 0, at = band; y < height; y++) {
      for (let x = 0; x < width; x++, at += channels) {
        const rank = plane
          ? Math.min(plane.rankAt(x, y) * 2 ** spare + coder.plain(spare), count - 1)
          : (narrow?.data[at] ?? 0);
        const key = header.table === NO_TABLE ? header.lowest + rank : tables[index][Math.min(rank, count - 1)];
        keys.data[at] = Math.min(key, 2 ** (8 * size) - 1);
      }
    }
    if (plane) siblings = [plane.asSibling(), ...siblings].slice(0, MOST_SIBLINGS);
  }
  return keys;
}
