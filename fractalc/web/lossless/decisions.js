// One sample as a run of decisions: which side of its mean it is on, how many steps away, and where in that step.

import { clamp, log2 } from "../common/arithmetic.js";

const HINTS = [0, 0, 1, 1, 2, 3, 4, 5, 6, 6, 7, 7, 8];
const BALANCES = [0, 1, 1, 1, 2, 3, 4, 5, 6, 7, 7, 7, 8];

/** What is expected of a sample, in sixteenths of a grey level. */
export class Estimate {
  mean = 0;
  spread = 0;
  near = 0;
  activity = 0;
  sibling = 0;
  left = 0;
  above = 0;
  rival = 0;
  match = 0;
  lowest = 0;
  highest = 0;
}

/** @param {number} value */
function quarterOctaves(value) {
  const whole = log2(value + 4) - 2;
  return 4 * whole + (((value + 4) >> whole) & 3);
}

/** @type {(value: number, spreadClass: number) => number} */
const ratio = (value, spreadClass) => clamp((quarterOctaves(value) - spreadClass + 9) >> 1, 0, 8);

/** @type {(way: number, channel: number) => number} */
const roleOf = (way, channel) => 2 * way + Math.min(channel, 1);

export class DecisionReader {
  /** By way, channel and value. */
  seen = new Int32Array(2 * 4 * 256);
  rows = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  // Of the sample at hand.
  way = 0;
  firstSeen = 0;
  start = 0;
  direction = 1;
  stepBits = 0;

  /** @param {import("../common/range-coder.js").RangeDecoder} coder */
  constructor(coder) {
    this.coder = coder;
  }

  /** @type {(estimate: Estimate, way: number, channel: number) => number} */
  read(estimate, way, channel) {
    const spreadClass = Math.min(quarterOctaves(estimate.spread), 39);
    this.way = way;
    this.firstSeen = 256 * (4 * way + channel);
    this.stepBits = clamp((spreadClass - 9) >> 2, 0, 5);
    this.start = (estimate.mean + 8) >> 4;
    this.direction = 16 * this.start > estimate.mean ? 1 : -1;
    this.#chooseSpreadRows(estimate, channel, spreadClass);
    this.#chooseSideRows(estimate, channel, spreadClass);
    let length = 1 << this.stepBits;
    const behind = this.start - this.direction;
    if (behind >= 0 && behind <= 255 && this.#ask(this.#count(0, length), this.#count(-length, 0), 0)) {
      this.start = behind;
      this.direction = -this.direction;
      this.#chooseSideRows(estimate, channel, spreadClass);
    }
    const room = this.direction > 0 ? 256 - this.start : this.start + 1;
    let first = 0;
    let step = 0;
    while (first + length < room) {
      const further = this.#count(first + length, Math.min(first + 2 * length, room));
      if (!this.#ask(this.#count(first, first + length), further, Math.min(1 + step, 10))) break;
      first += length;
      if (++step >= 6) length *= 2;
    }
    for (
      let stop = Math.min(first + length, room), slot = 11 + Math.min(step >> 1, 2);
      stop - first > 1;
      slot = clamp(slot + 1, 14, 15)
    ) {
      const middle = (first + stop) >> 1;
      if (this.#ask(this.#count(first, middle), this.#count(middle, stop), slot)) first = middle;
      else stop = middle;
    }
    const sample = this.start + Math.imul(this.direction, first);
    this.seen[this.firstSeen + sample]++;
    return sample;
  }

  /** @param {number} value */
  #hint(value) {
    return HINTS[clamp((Math.imul(this.direction, ((value + 8) >> 4) - this.start) >> this.stepBits) + 5, 0, 12)];
  }

  /** @type {(estimate: Estimate, channel: number, spreadClass: number) => void} */
  #chooseSpreadRows(estimate, channel, spreadClass) {
    const { rows, way } = this;
    const { tables } = this.coder;
    const zone = spreadClass < 16 ? clamp((spreadClass - 2) >> 1, 0, 4) : 5 + ((spreadClass >> 1) & 1);
    const byRatio = 63 * roleOf(way, channel) + 9 * zone;
    rows[0] = tables.SAMPLE_SPREAD + 40 * (4 * way + channel) + spreadClass;
    rows[2] = tables.SAMPLE_NEAR + byRatio + ratio(estimate.near, spreadClass);
    rows[3] = tables.SAMPLE_ACTIVITY + byRatio + ratio(estimate.activity, spreadClass);
    rows[4] = tables.SAMPLE_SIBLING + byRatio + ratio(estimate.sibling, spreadClass);
  }

  /** @type {(estimate: Estimate, channel: number, spreadClass: number) => void} */
  #chooseSideRows(estimate, channel, spreadClass) {
    const { rows, way, direction } = this;
    const { tables } = this.coder;
    const role = roleOf(way, channel);
    const gap = Math.min(Math.imul(direction, 16 * this.start - estimate.mean), 15);
    rows[1] = tables.SAMPLE_FRACTION + 16 * (7 * way + Math.min((spreadClass / 3) | 0, 6)) + gap;
    rows[5] = tables.SAMPLE_SIDES + 81 * role + 9 * this.#hint(estimate.left) + this.#hint(estimate.above);
    rows[6] = tables.SAMPLE_RIVALS + 81 * role + 9 * this.#hint(estimate.rival) + this.#hint(estimate.match);
    rows[7] =
      tables.SAMPLE_EXTREME +
      3 * (9 * role + this.#hint(direction > 0 ? estimate.highest : estimate.lowest)) +
      Math.min(this.stepBits, 2);
  }

  /** @type {(first: number, stop: number) => number} */
  #count(first, stop) {
    const { seen, firstSeen, start, direction } = this;
    let total = 0;
    for (let distance = first; distance < stop; distance++) {
      total = (total + seen[firstSeen | ((start + Math.imul(direction, distance)) & 255)]) | 0;
    }
    return total;
  }

  /** @type {(nearer: number, further: number, slot: number) => number} */
  #ask(nearer, further, slot) {
    const balance = (quarterOctaves(8 * nearer) - quarterOctaves(8 * further) + 1) >> 1;
    const amount = Math.min(log2(nearer + further + 1), 6);
    this.rows[8] = this.coder.tables.SAMPLE_SEEN + 9 * (7 * this.way + amount) + BALANCES[clamp(balance + 6, 0, 12)];
    return this.coder.bit(this.rows, slot);
  }
}
