// A block's levels, from the last to the first. Each goes straight into the residual.

import { clamp, log2, rank, ranksUpTo } from "../common/arithmetic.js";
import { SUPERBLOCK } from "./canvas.js";
import { KIND_OF_MODE } from "./modes.js";
import { addCoefficient, COSINE, IDENTITY, LARGEST_COEFFICIENT, SINE, scansBy } from "./residual.js";

/** @import { Block } from "./canvas.js" */
/** @import { Place } from "./modes.js" */
/** @import { RangeDecoder } from "../common/range-coder.js" */

const MANTISSAS = [64, 67, 70, 73, 76, 79, 83, 87, 91, 95, 99, 103, 108, 112, 117, 123];
const STEPS = Int32Array.from({ length: 256 }, (_, k) => (MANTISSAS[k & 15] << (k >> 4)) >> 2);
/** @param {number} index */
export const stepOf = (index) => STEPS[clamp(index, 0, 255)];

const BASIS_ACROSS = [COSINE, SINE, SINE, COSINE, IDENTITY];
export const BASIS_DOWN = [COSINE, SINE, COSINE, SINE, IDENTITY];
const FAMILY = [0, 1, 1, 1, 2];
const [UNTRANSFORMED, UNTRANSFORMED_CLASS] = [4, 10];
const NEXT_STATE = [0, 2, 7, 5, 1, 3, 6, 4, 2, 0, 5, 7, 3, 1, 4, 6];
const SO_FAR = ranksUpTo([2, 3, 5, 7, 10, 14, 20, 32, 64]);
const TOTALS = ranksUpTo([1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 19, 24, 30, 38, 50, 70, 100, 160, 300]);
const CLASS_BOUNDS = [1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 52, 64, 77].map((k) => 4 * k * k);
const BEARINGS = Uint8Array.from({ length: 32 * SUPERBLOCK }, (_, place) => {
  const [u, v] = [place % SUPERBLOCK, place >> 6];
  if (!u || !v) return v ? 7 : u ? 1 : 0;
  return 2 + Number(2 * v >= u) + Number(v >= u) + Number(v > u) + Number(v > 2 * u);
});

const scanOf = scansBy((u, v, width, height) => u * height + v * width);
/** @type {Uint8Array[]} */
const classesByShape = [];
/** @type {(shape: number, width: number, height: number) => Uint8Array} In the order of the scan. */
function classesOf(shape, width, height) {
  classesByShape[shape] ??= Uint8Array.from(scanOf(width, height), (place) =>
    rank(
      CLASS_BOUNDS,
      ((64 * (2 * (place % SUPERBLOCK) + 1)) / width) ** 2 + ((64 * (2 * (place >> 6) + 1)) / height) ** 2,
    ),
  );
  return classesByShape[shape];
}

// The sizes read so far, with zeros around them.
const sizes = new Uint8Array(37 * SUPERBLOCK);
const rows = [0, 0, 0, 0, 0, 0, 0];

/** @type {(area: number, neighbour: Block) => number} */
function expectedLength(area, neighbour) {
  if (!neighbour.count) return neighbour.width ? 0 : 1;
  return clamp(
    log2(2 * neighbour.count) + ((3 * (area + 4 - log2(neighbour.width * neighbour.height))) >> 2) + 2,
    2,
    13,
  );
}

/** @type {(coder: RangeDecoder, block: Block, place: Place, most: number) => void} And the transform. */
function readCount(coder, block, { left, above, chroma, area, third, shape, busyness }, most) {
  const { tables } = coder;
  const kind = KIND_OF_MODE[block.mode];
  const lengthRows = [
    tables.COUNT_AREA + 9 * chroma + area,
    tables.COUNT_KIND + 3 * kind + third,
    tables.COUNT_LEFT + expectedLength(area, left),
    tables.COUNT_ABOVE + expectedLength(area, above),
    tables.COUNT_BUSYNESS + 8 * (area >> 1) + busyness,
  ];
  const length = coder.unary(log2(most) + 1, lengthRows, 0);
  if (!length) return;
  const digitsRow = tables.COUNT_DIGITS + 3 * (length - 1) + third;
  let count = length > log2(most) ? most : 1;
  while (log2(count) < length - 1)
    count = 2 * count + (count < 16 ? coder.bit([digitsRow, digitsRow], count) : coder.plain(1));
  block.count = count;
  if (block.width === SUPERBLOCK || block.height === SUPERBLOCK) return;
  const transformRows = [
    tables.TRANSFORM_COUNT + 3 * (length - 1) + third,
    tables.TRANSFORM_SHAPE + shape,
    tables.TRANSFORM_KIND + kind,
    tables.TRANSFORM_NEIGHBOURS + 3 * FAMILY[left.transform] + FAMILY[above.transform],
  ];
  block.transform = coder.unary(4, transformRows, 0);
}

/** @type {(coder: RangeDecoder, contexts: number[], least: number, longestEscape: number) => number} */
export function readSize(coder, contexts, least, longestEscape) {
  const size = least + coder.unary(14 - least, contexts, least);
  if (size < 14) return size;
  let length = 0;
  while (length < longestEscape && coder.bit(contexts, length ? 15 : 14)) length++;
  return 13 + (1 << length) + coder.plain(length);
}

/** @type {(coder: RangeDecoder, block: Block, place: Place, step: number, matrix: Int32Array) => void} */
export function readLevels(coder, block, place, step, matrix) {
  const { tables } = coder;
  const scan = scanOf(block.width, block.height);
  readCount(coder, block, place, scan.length);
  const { count, transform } = block;
  const classes = classesOf(place.shape, block.width, block.height);
  const family = FAMILY[transform];
  let sum = 0;
  for (let index = count - 1, state = 0; index >= 0; index--) {
    const at = scan[index] + SUPERBLOCK;
    const later = count - 1 - index;
    const right = sizes[at + 1];
    const below = sizes[at + SUPERBLOCK];
    const second =
      sizes[at + 2] + sizes[at + SUPERBLOCK + 1] + sizes[at + 2 * SUPERBLOCK] + (sizes[at - SUPERBLOCK + 1] >> 1);
    const third =
      sizes[at + 3] +
      sizes[at + SUPERBLOCK + 2] +
      sizes[at + 2 * SUPERBLOCK + 1] +
      sizes[at + 3 * SUPERBLOCK] +
      sizes[at - SUPERBLOCK + 2] +
      sizes[at - SUPERBLOCK + 1] +
      sizes[at + 2 * SUPERBLOCK - 1];
    const soFar = SO_FAR[Math.min(((16 * sum) / (later + 2)) | 0, 64)];
    const total = TOTALS[Math.min(3 * (right + below) + 2 * second + third, 300)];
    rows[0] = tables.LEVEL_PLACE + 16 * (5 * place.chroma + (place.area >> 1)) + (family === 2 ? 0 : classes[index]);
    rows[1] = tables.LEVEL_NEAR + 24 * Math.min(right, 3) + 6 * Math.min(below, 3) + Math.min(second, 5);
    rows[2] = tables.LEVEL_BEARING + 8 * (2 * KIND_OF_MODE[block.mode] + Math.min(family, 1)) + BEARINGS[scan[index]];
    rows[3] = tables.LEVEL_BUSYNESS + 11 * place.busyness + log2(2 * index);
    rows[4] = tables.LEVEL_PROGRESS + 7 * log2(count) + (later ? (((6 * later) / count) | 0) + 1 : 0);
    rows[5] = tables.LEVEL_SO_FAR + 4 * (10 * family + soFar) + Math.min(log2(later + 1) >> 1, 3);
    rows[6] = tables.LEVEL_SUM + 2 * (3 * total + family) + (state & 1);
    const size = Math.min(readSize(coder, rows, later ? 0 : 1, 14), 32767);
    if (size) {
      const ownStep = stepOf(step + matrix[transform === UNTRANSFORMED ? UNTRANSFORMED_CLASS : classes[index]]);
      const magnitude = Math.min((2 * size - (state & 1)) * ownStep + 8, 16 * LARGEST_COEFFICIENT) >> 4;
      addCoefficient(
        block.width,
        BASIS_ACROSS[transform],
        at % SUPERBLOCK,
        (at >> 6) - 1,
        coder.plain(1) ? 0 - magnitude : magnitude,
      );
      sizes[at] = Math.min(size, 63);
      sum += size;
    }
    state = NEXT_STATE[2 * state + (size & 1)];
  }
  for (let index = 0; index < count; index++) sizes[scan[index] + SUPERBLOCK] = 0;
  block.mass = Math.min(sum, 8191);
}
