// Each block's kind and map. The means, which are all known by now, say what to expect.

import { clamp, log2 } from "../common/arithmetic.js";
import { scratch } from "../common/scratch.js";
import { Block, CHROMA_FROM_LUMA, MAPPED } from "./block.js";
import { agree, magnitudeClass } from "./scales.js";

/** @import { Slice } from "./slice.js" */
/** @typedef {{across: number, down: number, size: number, bulge: number, step: number}} Slope The means around a block. */

const CFL_CONTRASTS = [1, 2, 4, 6, 9, 13, 18, 25, 34, 46, 64];
const MAP_CONTRASTS = [20, 32, 43, 54, 64];
const CENTRED = 3; // a kind that only contexts see
const NO_BLOCK = new Block(0, 0, 0, 0);
const roomForSums = scratch();
const { abs } = Math;

/** @param {Slice} slice */
export function readMaps(slice) {
  const reader = new MapReader(slice);
  for (let index = 0; index < slice.blocks.length; index++) {
    const block = slice.blocks[index];
    if (block.width > 1 && block.height > 1) reader.read(block, index);
  }
}

/** @param {Slice} slice The running sums of the plane in which every block is flat. They may wrap. */
function meanSums({ width, height, owners, means }) {
  const pitch = width + 1;
  const sums = roomForSums(pitch * (height + 1)).fill(0, 0, pitch);
  for (let y = 0, from = 0, to = pitch; y < height; y++) {
    sums[to++] = 0;
    for (let x = 0, alongRow = 0; x < width; x++, from++, to++) {
      alongRow = (alongRow + means[owners[from]]) | 0;
      sums[to] = (sums[to - pitch] + alongRow) | 0;
    }
  }
  return sums;
}

class MapReader {
  /** @param {Slice} slice */
  constructor(slice) {
    this.slice = slice;
    this.coder = slice.coder;
    this.sums = meanSums(slice);
  }

  /** @type {(x: number, y: number, width: number, height: number) => number} */
  box(x, y, width, height) {
    const { sums, slice } = this;
    const left = Math.max(0, Math.min(x, slice.width - width));
    const top = Math.max(0, Math.min(y, slice.height - height));
    const right = Math.min(left + width, slice.width);
    const upper = top * (slice.width + 1);
    const lower = Math.min(top + height, slice.height) * (slice.width + 1);
    return (
      (sums[lower + right] - sums[lower + left] - sums[upper + right] + sums[upper + left]) >> log2(width * height)
    );
  }

  /** @type {(block: Block, width: number, height: number) => {across: number, down: number, twist: number, hump: number}} */
  form({ dx, dy }, width, height) {
    const a = this.box(dx - width, dy - height, width, height);
    const b = this.box(dx, dy - height, width, height);
    const c = this.box(dx - width, dy, width, height);
    const d = this.box(dx, dy, width, height);
    const middle = this.box(dx - (width >> 1), dy - (height >> 1), width, height);
    return { across: b + d - a - c, down: c + d - a - b, twist: a + d - b - c, hump: 4 * middle - a - b - c - d };
  }

  /** @type {(index: number, x: number, y: number) => Block} */
  earlier(index, x, y) {
    const owner = this.slice.ownerAt(x, y);
    return owner < index ? this.slice.blocks[owner] : NO_BLOCK;
  }

  /** @type {(block: Block, index: number) => void} */
  read(block, index) {
    const { slice, coder } = this;
    const { x, y, width, height, mean, step } = block;
    const left = this.box(x - 1, y, 1, height);
    const right = this.box(x + width, y, 1, height);
    const top = this.box(x, y - 1, width, 1);
    const bottom = this.box(x, y + height, width, 1);
    const size = abs(right - left) + abs(bottom - top);
    const curvature = abs(2 * mean - left - right) + abs(2 * mean - top - bottom);
    const above = this.earlier(index, x + (width >> 1), y - 1);
    const beside = this.earlier(index, x - 1, y + (height >> 1));
    const rows = [
      coder.tables.KIND_SHAPE + slice.shapeOf(width, height),
      coder.tables.KIND_SLOPE +
        50 * slice.chroma +
        5 * magnitudeClass(size, step) +
        (magnitudeClass(curvature, step) >> 1),
      coder.tables.KIND_NEIGHBOURS + 16 * slice.chroma + 4 * above.seenKind + beside.seenKind,
      coder.tables.KIND_AREAS + block.sizeAndFiner,
    ];
    if (!coder.bit(rows, 0)) return;
    if (slice.chroma && coder.bit(rows, 1)) {
      this.readCfl(block, above, beside, magnitudeClass(size, step));
    } else {
      const bulge = 4 * mean - left - right - top - bottom;
      this.readMap(block, { across: right - left, down: bottom - top, size, bulge, step }, rows);
    }
  }

  /** @type {(block: Block, above: Block, beside: Block, slope: number) => void} */
  readCfl(block, above, beside, slope) {
    const { coder } = this;
    const { GUIDE_SIZE, GUIDE_SIDES, GUIDE_SLOPE } = coder.tables;
    const rows = [
      GUIDE_SIZE + block.area,
      GUIDE_SIDES + 11 + above.cflRank,
      GUIDE_SIDES + 34 + beside.cflRank,
      GUIDE_SLOPE + slope,
    ];
    const sign = 1 - 2 * coder.bit(rows, 0);
    const index = coder.unary(10, rows, 1);
    block.kind = block.seenKind = CHROMA_FROM_LUMA;
    block.contrast = sign * CFL_CONTRASTS[index];
    block.cflRank = sign * (index + 1);
  }

  /** @type {(block: Block, slope: Slope, kindRows: number[]) => void} */
  readMap(block, slope, kindRows) {
    const { slice, coder } = this;
    const { width, height } = block;
    const { step } = slope;
    const centred = coder.bit(kindRows, 2);
    block.kind = MAPPED;
    block.dx = block.x + (width >> 1);
    block.dy = block.y + (height >> 1);
    const place = centred ? 0 : this.readPlace(block, slope, kindRows[3]);
    const reach = Math.max(place >> 2, place & 3);

    let form = this.form(block, width, height);
    let sign = 1;
    if (!centred) {
      const turn = turnReader(coder, place, reach);
      const lean = abs(form.across) - abs(form.down);
      const swap = turn(
        0,
        0,
        abs(slope.across) - abs(slope.down),
        slope.size + step,
        lean,
        abs(form.across) + abs(form.down) + step,
      );
      if (swap) {
        const { across, down, twist, hump } = this.form(block, height, width);
        form = { across: down, down: across, twist, hump };
      }
      const bound = abs(form.across) + abs(form.down) + step;
      const negative = turn(1, swap, slope.bulge, abs(slope.bulge) + 2 * step, form.hump, abs(form.hump) + 2 * step);
      sign = 1 - 2 * negative;
      const mirrorX = turn(
        2,
        swap + 2 * negative,
        slope.across,
        slope.size + step,
        Math.imul(sign, form.across),
        bound,
      );
      const mirrorY = turn(
        3,
        swap + 2 * negative + 4 * mirrorX,
        slope.down,
        slope.size + step,
        Math.imul(sign, form.down),
        bound,
      );
      block.isometry = mirrorX + 2 * mirrorY + 4 * swap;
    }

    const domainSlope = abs(form.across) + abs(form.down);
    const rows = [
      coder.tables.CONTRAST_SIZE + 5 * slice.sizeOf(block.area) + (centred ? 4 : reach),
      coder.tables.CONTRAST_DOMAIN +
        2 * magnitudeClass((domainSlope + abs(form.twist) + abs(form.hump)) >> 2, step) +
        centred,
      coder.tables.CONTRAST_SLOPES +
        10 * magnitudeClass(slope.size >> 1, step) +
        magnitudeClass(domainSlope >> 2, step),
      kindRows[1],
    ];
    block.contrast = sign * MAP_CONTRASTS[coder.unary(4, rows, 3 + 6 * centred)];
    block.seenKind = place === 0 && block.isometry === 0 && sign > 0 ? CENTRED : MAPPED;
  }

  /** @type {(block: Block, slope: Slope, areasRow: number) => number} Moves the domain, and returns the format's `place`. */
  readPlace(block, { across, down, size, step }, areasRow) {
    const { slice, coder } = this;
    const { width, height } = block;
    const unit = Math.max(1, Math.min(Math.max(width, height) >> 2, Math.min(width, height) >> 1));
    const rows = [
      coder.tables.OFFSET_SHAPE + slice.shapeOf(width, height),
      coder.tables.OFFSET_SLOPE +
        3 * agree(abs(across) - abs(down), size + step) +
        clamp((magnitudeClass(size, step) - 2) >> 1, 0, 2),
      coder.tables.OFFSET_OTHER,
      areasRow,
    ];
    const lengthAcross = coder.unary(6, rows, 3);
    block.dx += unit * this.readOffset(lengthAcross);
    rows[2] += 1 + lengthAcross;
    const lengthDown = coder.unary(6, rows, 9);
    block.dy += unit * this.readOffset(lengthDown);
    return 4 * Math.min(lengthAcross, 3) + Math.min(lengthDown, 3);
  }

  /** @param {number} length */
  readOffset(length) {
    const code = length && (1 << length) + this.coder.plain(length);
    return code & 1 ? -(code >> 1) : code >> 1;
  }
}

/**
 * @param {import("../common/range-coder.js").RangeDecoder} coder
 * @param {number} place
 * @param {number} reach
 * @returns {(slot: number, soFar: number, own: number, ownBound: number, other: number, otherBound: number) => number}
 */
function turnReader(coder, place, reach) {
  return (slot, soFar, own, ownBound, other, otherBound) => {
    const rows = [
      coder.tables.TURN_PLACE + place,
      coder.tables.TURN_AGREEMENT + 4 * agree(own * other, ownBound * otherBound) + reach,
      coder.tables.TURN_SO_FAR + 8 * reach + soFar,
      coder.tables.TURN_STRENGTH + 9 * agree(own, ownBound) + agree(other, otherBound),
    ];
    return coder.bit(rows, slot);
  };
}
