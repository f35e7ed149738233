// Layout 1: samples that are too wide or too many to make one colour, a band at a time.

import { log2 } from "../common/arithmetic.js";
import { damaged } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { newPixels } from "../common/pixels.js";
import { RangeDecoder } from "../common/range-coder.js";
import { noPriors } from "../common/weights.js";
import { compensated, surrounded } from "../frames/compensation.js";
import { MotionReader } from "../frames/motion.js";
import { BandPlane, MARGIN, OWN_TAPS, SIBLING_TAPS, TABLES, weightsFrom } from "./band-plane.js";
import { colourFrames } from "./colours.js";

/** @import { Band } from "./band-plane.js" */
/** @import { File } from "../common/file.js" */
/** @import { Pixels } from "../common/pixels.js" */
/** @typedef {{table: number, lowest: number, count: number, hasLattice: boolean, weights: number[]}} BandHeader */

const [NO_TABLE, OWN_TABLE, SAME_TABLE] = [0, 1, 2];
const [MOST_SIBLINGS, PREDICTED_BITS, LARGEST_WEIGHT, LEARNING_SHIFT] = [2, 24, 8192, 7];

/** @type {(fields: Fields, siblings: number) => number[]} */
function readWeights(fields, siblings) {
  const weights = fields.signedGolombs(OWN_TAPS + SIBLING_TAPS * siblings);
  if (weights.some((weight) => Math.abs(weight) > LARGEST_WEIGHT)) throw damaged("a weight is out of range");
  return weights;
}

/** @type {(fields: Fields, files: File[], isNarrow: boolean) => BandHeader[]} */
function readHeaders(fields, files, isNarrow) {
  const [{ width, height, channels }, size] = [files[0], files[0].depth?.size ?? 1];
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
    const weights = isNarrow ? [] : readWeights(fields, Math.min(index, MOST_SIBLINGS));
    headers.push({ table, lowest, count, hasLattice, weights });
  }
  const entries = headers.reduce((sum, { table, count }) => sum + (table === OWN_TABLE ? count : 0), 0);
  if (entries > files.length * width * height * channels) throw damaged("its tables of values are too long");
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

/** @type {(index: number, channels: number) => number} Green is coded first, if these may be colours. */
const placeOf = (index, channels) => (channels >= 3 && index < 2 ? 1 - index : index);

/** @param {BandHeader} header The low bits that are not predicted, and the largest rank without them. */
function rangeOf({ count }) {
  const spare = count > 2 ** PREDICTED_BITS ? log2(count - 1) + 1 - PREDICTED_BITS : 0;
  return { spare, largest: Math.floor((count - 1) / 2 ** spare) };
}

/** @type {(fields: Fields, files: File[]) => AsyncGenerator<Pixels>} Each frame's keys. `fields` are the first's. */
export async function* bandFrames(fields, files) {
  const [{ width, height, channels }, size, isNarrow] = [files[0], files[0].depth?.size ?? 1, fields.flag()];
  if (isNarrow && channels > 4) throw damaged("its samples are too wide for its layout");
  const headers = readHeaders(fields, files, isNarrow);
  const [stream, narrowBytes] = fields.sections(isNarrow ? 2 : 1);
  const coder = new RangeDecoder(stream, noPriors(TABLES), LEARNING_SHIFT);
  /** @type {Uint32Array[]} */
  const tables = [];
  for (const header of headers)
    tables.push(header.table === OWN_TABLE ? readTable(coder, header) : tables[tables.length - 1]);

  /** @param {(index: number) => (pixel: number) => number} ranksOf */
  const keysFrom = (ranksOf) => {
    const keys = newPixels(width, height, channels, [Uint8Array, Uint16Array, Uint32Array][size >> 1]);
    for (const [index, { table, lowest, count }] of headers.entries()) {
      const rankAt = ranksOf(index);
      for (let pixel = 0, at = placeOf(index, channels); at < keys.data.length; pixel++, at += channels) {
        const key = table === NO_TABLE ? lowest + rankAt(pixel) : tables[index][Math.min(rankAt(pixel), count - 1)];
        keys.data[at] = Math.min(key, 2 ** (8 * size) - 1);
      }
    }
    return keys;
  };
  if (isNarrow) {
    if (files.length > 1) throw damaged("frames follow a kind of tile that has none");
    const { data } = (await colourFrames(narrowBytes, files, false).next()).value;
    yield keysFrom((index) => (pixel) => data[pixel * channels + placeOf(index, channels)]);
    return;
  }
  const bands = new Bands(coder, files, headers);
  let keys = keysFrom((index) => bands.read(index));
  yield keys;
  for (const { payload } of files.slice(1)) {
    if (payload.length) {
      bands.follow(new Fields(payload));
      keys = keysFrom((index) => bands.read(index));
    }
    yield keys;
  }
}

/** Bands are numbered in the order of coding. */
class Bands {
  /** @type {Band[]} This frame's latest, the last first. */
  #earlier = [];
  /** @type {{samples: import("../frames/compensation.js").Samples, errors: Int32Array}[]} For the next frame. */
  #kept = [];
  /** @type {Band[]} */
  #moved = [];

  /**
   * @param {RangeDecoder} coder
   * @param {File[]} files
   * @param {BandHeader[]} headers
   */
  constructor(coder, files, headers) {
    this.coder = coder;
    this.files = files;
    this.headers = headers;
    this.weights = headers.map((header) => weightsFrom(header.weights));
    this.motion = new MotionReader(files[0]);
  }

  /** @param {Fields} fields Starts a frame that follows another. Only the first of them has weights. */
  follow(fields) {
    if (!this.#moved.length) {
      this.weights = this.headers.map((_, index) =>
        weightsFrom(readWeights(fields, Math.min(index, MOST_SIBLINGS) + (index ? 2 : 1))),
      );
    }
    const [motion, stream] = fields.sections(2);
    const cells = this.motion.read(motion);
    this.#moved = this.#kept.map(({ samples, errors }, index) => {
      return {
        ranks: surrounded(compensated(samples, cells, 0, rangeOf(this.headers[index]).largest), MARGIN),
        errors,
      };
    });
    this.#earlier = [];
    this.coder.restart(stream);
  }

  /** @type {(index: number) => (pixel: number) => number} Its ranks must be taken once each, in order. */
  read(index) {
    const [{ coder, files }, { count, hasLattice }] = [this, this.headers[index]];
    const { spare, largest } = rangeOf(this.headers[index]);
    const moved = this.#moved.slice(Math.max(index - 1, 0), index + 1).reverse();
    const plane = new BandPlane(files[0], this.#earlier, moved, { largest, hasLattice, weights: this.weights[index] });
    if (count > 1) plane.read(coder);
    const [samples, { errors }] = [plane.samples(), plane];
    this.#earlier = [{ ranks: surrounded(samples, MARGIN), errors }, ...this.#earlier].slice(0, MOST_SIBLINGS);
    if (files.length > 1) this.#kept[index] = { samples, errors };
    return (pixel) => Math.min(samples.data[pixel] * 2 ** spare + coder.plain(spare), count - 1);
  }
}
