// Layouts 1 and 2: the square blocks of the literature's methods.

import { clamp, divide, indexBits, log2 } from "../common/arithmetic.js";
import { damaged, tooNew } from "../common/errors.js";
import { Fields } from "../common/fields.js";
import { chromaOf, lowOf, SPAN } from "../common/planes.js";
import { RangeDecoder } from "../common/range-coder.js";
import { noPriors } from "../common/weights.js";
import { Block, MAPPED } from "./block.js";

/** @typedef {{category: number, x: number, y: number, side: number, offset: number, isometry: number, contrast: number, column: number, row: number}} Entry */
/** @typedef {{kind: number, side: number, superblock: number, step: number, contrastBits: number, across: number, down: number, columns: number, rows: number}} Scheme */

const [CENTRED, QUADTREE] = [1, 2];
const [SMALLEST_CATEGORY, FLAT_CATEGORY] = [2, 3];

/**
 * @param {Fields} fields
 * @param {import("../common/tiles.js").Size} tile
 * @param {number} channels
 * @param {boolean} isRangeCoded
 * @returns {import("./block.js").Code[]}
 */
export function readRecords(fields, tile, channels, isRangeCoded) {
  const scheme = readScheme(fields, tile);
  const superblocks = scheme.across * scheme.down;
  const headers = Array.from({ length: channels }, () => [
    fields.fixed(5),
    scheme.kind === QUADTREE ? fields.sized() : superblocks,
  ]);
  if (headers.some(([, count]) => count < superblocks || count > 16 * superblocks))
    throw damaged("its blocks do not fill the image");
  return fields.sections(channels).map((bytes, index) => {
    const [[iterations, count], chroma] = [headers[index], chromaOf(index, channels)];
    const entries = isRangeCoded ? readRangeCoded(bytes, scheme, count) : readFixed(new Fields(bytes), scheme, count);
    return { blocks: entries.map((entry) => blockOf(entry, scheme, chroma)), chroma, overlap: 0, iterations, noise: 0 };
  });
}

/** @type {(fields: Fields, tile: import("../common/tiles.js").Size) => Scheme} */
function readScheme(fields, { width, height }) {
  const [kind, side, step, contrastBits] = [
    fields.golomb(),
    1 << fields.fixed(3),
    fields.golomb() + 1,
    fields.fixed(3) + 1,
  ];
  if (kind > QUADTREE) throw tooNew(`block scheme ${kind}`);
  const superblock = kind === QUADTREE ? 4 * side : side;
  if (side < 2 || superblock > 64 || step > 1024 || contrastBits > 7)
    throw damaged("its block size, step or contrast is out of range");
  const [across, down] = [width, height].map((length) => Math.ceil(length / superblock));
  const [columns, rows] = [width, height].map((length) => divide(Math.max(length - 2 * side, 0), step) + 1);
  return { kind, side, superblock, step, contrastBits, across, down, columns, rows };
}

/** @type {(category: number) => number} How many of the smallest squares it covers. */
const cellsOf = (category) => [16, 4, 1, 1][category];

/** @type {(entry: Entry, scheme: Scheme) => boolean} */
const hasPosition = (entry, scheme) => entry.category === SMALLEST_CATEGORY && scheme.kind !== CENTRED;

/** @type {(scheme: Scheme, count: number, readCategory: (covered: number) => number) => Entry[]} */
function laidOut(scheme, count, readCategory) {
  const cellsASuperblock = (scheme.superblock / scheme.side) ** 2;
  let covered = 0;
  const entries = Array.from({ length: count }, () => {
    const category = scheme.kind === QUADTREE ? readCategory(covered) : SMALLEST_CATEGORY;
    if (covered % cellsOf(category)) throw damaged("its blocks do not fill the image");
    const [superblock, cell] = [divide(covered, cellsASuperblock), covered % cellsASuperblock];
    const x = (superblock % scheme.across) * scheme.superblock + ((cell & 1) + ((cell >> 1) & 2)) * scheme.side;
    const y =
      divide(superblock, scheme.across) * scheme.superblock + (((cell >> 1) & 1) + ((cell >> 2) & 2)) * scheme.side;
    covered += cellsOf(category);
    return {
      category,
      x,
      y,
      side: scheme.side << Math.max(2 - category, 0),
      offset: 0,
      isometry: 0,
      contrast: 0,
      column: 0,
      row: 0,
    };
  });
  if (covered !== cellsASuperblock * scheme.across * scheme.down) throw damaged("its blocks do not fill the image");
  return entries;
}

/** @type {(fields: Fields, scheme: Scheme, count: number) => Entry[]} */
function readFixed(fields, scheme, count) {
  const entries = laidOut(scheme, count, () => fields.fixed(2));
  const mapped = entries.filter((entry) => entry.category !== FLAT_CATEGORY);
  const positioned = entries.filter((entry) => hasPosition(entry, scheme));
  for (const entry of entries) entry.offset = fields.fixed(8);
  for (const entry of mapped) entry.isometry = fields.fixed(3);
  for (const entry of mapped) entry.contrast = fields.fixed(scheme.contrastBits);
  for (const entry of positioned) entry.column = fields.fixed(indexBits(scheme.columns));
  for (const entry of positioned) entry.row = fields.fixed(indexBits(scheme.rows));
  return entries;
}

/** @type {(stream: Uint8Array, scheme: Scheme, count: number) => Entry[]} */
function readRangeCoded(stream, scheme, count) {
  const positions = { X: 64, Y: 64, U: 64 * 17, V: 64 * 17 };
  const coder = new RangeDecoder(
    stream,
    noPriors({ ALIGNMENT: 3, Q: 16, O: 4, P: 11, I: 4, K: 4 * 8, L: 11 * 8, ...positions }),
  );
  const { ALIGNMENT, Q, O, P, I, K, L, X, Y, U, V } = coder.tables;
  let lastTwo = 0;
  const entries = laidOut(scheme, count, (covered) => {
    const alignment = ALIGNMENT + Number(covered % 16 === 0) + Number(covered % 4 === 0);
    lastTwo = (4 * lastTwo + coder.symbol(2, [alignment, alignment, Q + lastTwo, Q + lastTwo])) & 15;
    return lastTwo & 3;
  });

  const pitch = (scheme.across * scheme.superblock) / scheme.side + 1;
  const offsets = new Uint8Array(pitch * ((scheme.down * scheme.superblock) / scheme.side + 1)).fill(128);
  for (const entry of entries) {
    const { category, x, y } = entry;
    const [at, cells] = [(y / scheme.side + 1) * pitch + x / scheme.side + 1, entry.side / scheme.side];
    const [above, beside, corner] = [offsets[at - pitch], offsets[at - 1], offsets[at - pitch - 1]];
    const spread = log2(2 * (Math.abs(above - corner) + Math.abs(beside - corner)));
    const guess = (3 * above + 3 * beside - 2 * corner + 2) >> 2;
    entry.offset = (guess + coder.difference([O + category, O + category, P + spread, P + spread])) & 255;
    for (let row = 0; row < cells; row++) offsets.fill(entry.offset, at + row * pitch, at + row * pitch + cells);
    if (category === FLAT_CATEGORY) continue;
    entry.isometry = coder.symbol(3, [I + category, I + category, I + category, I + category]);
    entry.contrast = coder.symbol(scheme.contrastBits, [
      K + 8 * category,
      K + 8 * category,
      L + 8 * spread,
      L + 8 * spread,
    ]);
    if (!hasPosition(entry, scheme)) continue;
    entry.column = coder.symbol(indexBits(scheme.columns), [X, X, X, U + 64 * (x >> 6)]);
    entry.row = coder.symbol(indexBits(scheme.rows), [Y, Y, Y, V + 64 * (y >> 6)]);
  }
  return entries;
}

/** @type {(entry: Entry, scheme: Scheme, chroma: number) => Block} */
function blockOf(entry, scheme, chroma) {
  const block = new Block(entry.x | 0, entry.y | 0, entry.side, entry.side);
  block.mean = clamp(16 * (entry.offset - 128 * chroma), lowOf(chroma), lowOf(chroma) + SPAN);
  if (entry.category === FLAT_CATEGORY) return block;
  if (entry.column >= scheme.columns || entry.row >= scheme.rows) throw damaged("a domain lies outside the image");
  const isPositioned = hasPosition(entry, scheme);
  block.kind = MAPPED;
  block.isometry = entry.isometry;
  block.contrast = (entry.contrast << (7 - scheme.contrastBits)) - 64;
  block.dx = isPositioned ? entry.column * scheme.step + scheme.side : block.x + (entry.side >> 1);
  block.dy = isPositioned ? entry.row * scheme.step + scheme.side : block.y + (entry.side >> 1);
  return block;
}
