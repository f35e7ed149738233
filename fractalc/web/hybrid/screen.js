// The fields that only screen content has: a copy's offset, and a palette block's entries.

import { clamp, log2 } from "../common/arithmetic.js";
import { prediction } from "./border.js";
import { SUPERBLOCK } from "./canvas.js";
import { COPIED, PALETTE } from "./modes.js";

/** @import { Block, Canvas } from "./canvas.js" */
/** @import { Place } from "./modes.js" */
/** @import { RangeDecoder } from "../common/range-coder.js" */

/** @type {(coder: RangeDecoder, canvas: Canvas, block: Block, place: Place) => void} */
export function readOffset(coder, canvas, block, { area }) {
  const { tables } = coder;
  const [w, h] = [block.width >> 1, block.height >> 1];
  const probes = [
    [-1, h],
    [w, -1],
    [-1, 0],
    [0, -1],
    [-1, -1],
    [-9, h],
    [w, -9],
    [-25, h],
    [w, -25],
    [-57, h],
  ].map(([i, j]) => canvas.at(clamp(block.x + i, -1, canvas.width - 1), clamp(block.y + j, -1, canvas.height - 1)));
  for (const [index, { dx, dy, mode }] of probes.entries()) {
    const agreeing = probes.map((other) => other.dx === dx && other.dy === dy);
    if (!(dx || dy) || agreeing.indexOf(true) < index || block.x + dx < 0 || block.y + dy < 0) continue;
    const byVotes = tables.REUSE_VOTES + 2 * Math.min(agreeing.filter(Boolean).length - 1, 5) + Number(mode === COPIED);
    const byProbe = tables.REUSE_PROBE + 2 * index + Number(mode === COPIED);
    if (coder.bit([byVotes, byVotes, byProbe, byProbe], area)) {
      [block.dx, block.dy] = [dx, dy];
      return;
    }
  }
  block.dy =
    coder.symbol(
      11,
      Array.from({ length: 16 }, () => tables.COPY_DOWN),
    ) - 1024;
  block.dx =
    coder.symbol(
      11,
      Array.from({ length: 16 }, () => tables.COPY_ACROSS),
    ) - 1024;
}

/** @type {(block: Block, place: Place) => void} */
export function inheritOffset(block, { left, above }) {
  const donor = left.mode === COPIED || (above.mode !== COPIED && (left.dx || left.dy)) ? left : above;
  block.dx = donor.dx;
  block.dy = donor.dy;
}

export class PaletteReader {
  /**
   * @param {RangeDecoder} coder
   * @param {Canvas} canvas
   * @param {number[]} values
   */
  constructor(coder, canvas, values) {
    this.coder = coder;
    this.canvas = canvas;
    this.values = values;
    /** By sample: its entry plus 1, or 0 outside palette blocks. */
    this.entries = new Uint8Array(values.length ? canvas.samples.length : 0);
  }

  /** @type {(block: Block, place: Place) => void} Its values become the prediction. */
  read(block, place) {
    const count = this.#readSet(block, place);
    for (let j = 0; j < block.height; j++) {
      for (let i = 0; i < block.width; i++) {
        const entry = this.#readEntry(block, i, j, count);
        this.entries[(block.y + j) * this.canvas.pitch + block.x + i] = entry + 1;
        prediction[j * SUPERBLOCK + i] = this.values[entry];
      }
    }
  }

  /** @type {(block: Block, place: Place) => number} Returns how many entries it uses. */
  #readSet(block, { left, above, chroma, third }) {
    const { coder } = this;
    let count = 0;
    for (let entry = 0; entry < this.values.length; entry++) {
      const [hasLeft, hasAbove] = [left, above].map((other) =>
        other.mode === PALETTE ? (other.entries >> entry) & 1 : 2,
      );
      const own = coder.tables.SET_ENTRY + 3 * chroma + Math.min(count, 2);
      const rows = [
        own,
        own,
        own,
        coder.tables.SET_NEIGHBOURS + 3 * hasLeft + hasAbove,
        coder.tables.SET_SO_FAR + 3 * Math.min(count, 5) + third,
      ];
      if ((entry === this.values.length - 1 && !count) || coder.bit(rows, entry)) {
        block.entries |= 1 << entry;
        count++;
      }
    }
    return count;
  }

  /** @type {(block: Block, i: number, j: number, otherwise: number) => number} */
  #entryAt(block, i, j, otherwise) {
    if (i >= block.width || block.x + i < 0 || block.y + j < 0) return otherwise;
    const stored = this.entries[(block.y + j) * this.canvas.pitch + block.x + i];
    return stored ? stored - 1 : otherwise;
  }

  /** @type {(block: Block, i: number, j: number, count: number) => number} */
  #readEntry(block, i, j, count) {
    const { coder } = this;
    const left = this.#entryAt(block, i - 1, j, this.#entryAt(block, i, j - 1, -1));
    const above = this.#entryAt(block, i, j - 1, left);
    const corner = this.#entryAt(block, i - 1, j - 1, above);
    const ahead = this.#entryAt(block, i + 1, j - 1, above);
    const around = [
      left,
      above,
      corner,
      ahead,
      this.#entryAt(block, i - 2, j, left),
      this.#entryAt(block, i, j - 2, above),
    ];
    const pattern =
      Number(left === above) + 2 * Number(left === corner) + 4 * Number(above === corner) + 8 * Number(above === ahead);
    for (let asked = 0, open = block.entries; ; asked++) {
      let entry = log2(open & -open);
      if (above >= 0 && (open >> above) & 1) entry = above;
      if (left >= 0 && (open >> left) & 1) entry = left;
      open ^= 1 << entry;
      if (!open) return entry;
      let equal = 0;
      for (let index = 0; index < around.length; index++) equal |= Number(entry === around[index]) << index;
      const rows = [
        coder.tables.ENTRY_EQUAL + equal,
        coder.tables.ENTRY_PATTERN + 4 * pattern + (equal & 3),
        coder.tables.ENTRY_OWN + 2 * entry + Math.min(equal & 3, 1),
        coder.tables.ENTRY_PLANE +
          9 * Math.min(count - 1 - asked, 4) +
          clamp(entry - (left + above - corner), -4, 4) +
          4,
      ];
      if (coder.bit(rows, 4 * Math.min(count - 2, 3) + Math.min(asked, 3))) return entry;
    }
  }
}
