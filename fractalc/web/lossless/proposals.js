// A pixel in a proposed region: one colour after another gets a yes or a no.

import { clamp, log2, ranksUpTo } from "../common/arithmetic.js";
import { Buckets, COLOURS, COUNTS, FORGOTTEN, ORDERS, PATTERN_ORDERS, PLACE, RANKS } from "./buckets.js";
import { changeRows, isUndisturbed, readUnchanged } from "./changes.js";
import { isInReach, offerMatch } from "./matches.js";
import { FIRST_HIT, FLAT, LATER_HIT, MISS } from "./tile.js";

const COUNT_CLASSES = ranksUpTo([1, 2, 3, 5, 10, 30]);
const RIVAL_CLASSES = ranksUpTo([1, 2, 4, 9, 25]);
const [NO_EVIDENCE, NO_MATCH, TRUSTED_DISTANCE] = [42, 9, 16];

export class ProposalReader {
  lastOffset = 0;
  /** The pixel's first sample, or -1 until that is known. */
  firstSample = -1;
  /** The colour that was last asked about. */
  proposal = 0;
  /** @type {import("./matches.js").Match[]} */
  matches = [];
  /** @type {number[]} */
  refused = [];
  rows = Array.from({ length: ORDERS + 6 }, () => 0);

  /**
   * @param {import("../common/range-coder.js").RangeDecoder} coder
   * @param {import("./tile.js").Tile} tile
   * @param {import("./samples.js").SampleReader} samples
   * @param {boolean} isMatching
   * @param {boolean} isUsed
   */
  constructor(coder, tile, samples, isMatching, isUsed) {
    this.coder = coder;
    this.tile = tile;
    this.samples = samples;
    this.isMatching = isMatching;
    this.buckets = new Buckets(tile, isUsed);
    this.offsets = new Int32Array(tile.pitch);
  }

  /** Reads the tile's next pixel. */
  read() {
    const { tile, buckets, samples } = this;
    const isAsBefore = tile.frame > 0 && isUndisturbed(tile, [this.lastOffset, this.offsets[tile.column]]);
    const usual = tile.colours[tile.place - (isAsBefore ? tile.frame : 1)];
    const isQuiet = isAsBefore || this.#isQuiet(usual);
    if (isQuiet && !isAsBefore) tile.background = usual;
    if (isQuiet && (isAsBefore ? readUnchanged(this.coder, tile) : this.#readFlatness())) {
      tile.finishPixel(usual, FLAT);
      return;
    }
    this.refused = isQuiet ? [usual] : [];
    this.firstSample = -1;
    buckets.chooseByPatterns();
    if (this.isMatching || tile.frame) this.#findMatches();
    const outcome = this.#askInTurn(PATTERN_ORDERS, 12, Number(isQuiet));
    let colour = this.proposal;
    const hasLateRound = outcome === MISS && tile.channels > 1;
    if (outcome === MISS) {
      samples.start();
      colour = this.firstSample = samples.read(0, 0, 1, this.matches[0]);
    }
    if (hasLateRound) {
      buckets.chooseBySample(colour);
      if (this.#askInTurn(ORDERS, 4, 8) !== MISS) colour = this.proposal;
      else
        for (let channel = 1; channel < tile.channels; channel++)
          colour = samples.read(channel, colour, 1, this.matches[0]);
    }
    for (let order = 0; order < (hasLateRound ? ORDERS : PATTERN_ORDERS); order++) buckets.remember(order, colour);
    const followed = this.matches.find((match) => match.colour === colour) ?? this.matches[0];
    this.lastOffset = this.offsets[tile.column] = followed?.offset ?? 0;
    tile.finishPixel(colour, outcome);
  }

  /** @param {number} left */
  #isQuiet(left) {
    const { tile } = this;
    const { colours, place, pitch } = tile;
    if (colours[place - 2] !== left || colours[place - 3] !== left) return false;
    for (let at = place - pitch - 2; at <= place - pitch + 2; at++) {
      if (colours[at] !== left || colours[at - pitch] !== left) return false;
    }
    const above = this.offsets[tile.column];
    if (isInReach(tile, above) && colours[place - above] !== left) return false;
    return !isInReach(tile, this.lastOffset) || colours[place - this.lastOffset] === left;
  }

  #readFlatness() {
    const { tables } = this.coder;
    const { flat, column, run } = this.tile;
    const ahead = Math.min(log2(Math.min(flat[column + 3], flat[column + 6]) + 1), 3);
    const behind = Math.min(log2(flat[column - 4] + 1), 3);
    return this.coder.bit(
      [
        tables.FLAT_ROW + log2(run + 1),
        tables.FLAT_COLUMN + log2(flat[column] + 1),
        tables.FLAT_AHEAD + 4 * ahead + behind,
      ],
      0,
    );
  }

  #findMatches() {
    const { tile, offsets, buckets } = this;
    this.matches = [];
    offerMatch(tile, this.matches, tile.frame);
    offerMatch(tile, this.matches, this.lastOffset);
    for (const ahead of [0, 1, 4]) offerMatch(tile, this.matches, offsets[tile.column + ahead]);
    for (let order = 5; order >= 2; order--) {
      const offset = tile.place - buckets.words[buckets.chosen[order] + PLACE];
      offerMatch(tile, this.matches, offset - tile.frame);
      if (tile.frame) offerMatch(tile, this.matches, offset); // a bucket does not say in which frame
    }
  }

  /** @param {number} colour */
  #isOpen(colour) {
    return (this.firstSample < 0 || (colour & 255) === this.firstSample) && !this.refused.includes(colour);
  }

  /** @type {(orders: number, most: number, firstSlot: number) => number} Returns the outcome. */
  #askInTurn(orders, most, firstSlot) {
    const { tile, matches } = this;
    const { words, chosen } = this.buckets;
    let asked = 0;
    /** @param {number} colour */
    const isTaken = (colour) => {
      if (asked === most || !this.#isOpen(colour)) return false;
      this.proposal = colour;
      if (this.#ask(colour, orders, firstSlot + Math.min(asked, 4))) return true;
      this.refused.push(colour);
      asked++;
      return false;
    };
    let isHit = matches.length > 0 && matches[0].distance < TRUSTED_DISTANCE && isTaken(matches[0].colour);
    for (let rank = 0; rank < RANKS && !isHit; rank++) {
      for (let order = orders - 1; order >= 0 && !isHit; order--) {
        isHit = words[chosen[order] + COUNTS + rank] > 0 && isTaken(words[chosen[order] + COLOURS + rank]);
      }
      if (rank === 0) isHit ||= matches.some((match) => isTaken(match.colour));
    }
    isHit ||= isTaken(tile.background) || isTaken(tile.colours[tile.place - tile.pitch]);
    return isHit ? (asked ? LATER_HIT : FIRST_HIT) : MISS;
  }

  /** @type {(at: number, colour: number) => number} */
  #evidence(at, colour) {
    const { words } = this.buckets;
    if (!words[at + COUNTS]) return NO_EVIDENCE;
    let own = 0;
    let rivals = words[at + FORGOTTEN];
    for (let rank = 0; rank < RANKS && words[at + COUNTS + rank]; rank++) {
      if (words[at + COLOURS + rank] === colour) own = words[at + COUNTS + rank];
      else if (this.#isOpen(words[at + COLOURS + rank])) rivals += words[at + COUNTS + rank];
    }
    return 6 * COUNT_CLASSES[Math.min(own, 30)] + RIVAL_CLASSES[Math.min(rivals, 25)];
  }

  /** @type {(colour: number, orders: number, slot: number) => number} */
  #ask(colour, orders, slot) {
    const { rows, tile } = this;
    const { tables } = this.coder;
    const { words, chosen } = this.buckets;
    const { colours, place, pitch, column, outcomes } = tile;
    let votes = 0;
    for (let order = 0; order < ORDERS; order++) {
      const at = chosen[order];
      rows[order] = tables.ASK_ORDER + 43 * order + (order < orders ? this.#evidence(at, colour) : NO_EVIDENCE);
      if (order < orders && words[at + COUNTS] && words[at + COLOURS] === colour) votes |= 1 << order;
    }
    let [own, rival, support] = [NO_MATCH, NO_MATCH, 0];
    for (const match of this.matches) {
      if (match.colour === colour) {
        own = Math.min(own, match.distanceClass);
        support++;
      } else if (this.#isOpen(match.colour)) {
        rival = Math.min(rival, match.distanceClass);
        support--;
      }
    }
    let equal = Number(colour === tile.background);
    for (const back of [1, pitch, pitch - 1, pitch + 1, 2, 2 * pitch])
      equal = 2 * equal + Number(colours[place - back] === colour);
    const left = colours[place - 1] & 255;
    const above = colours[place - pitch] & 255;
    const corner = colours[place - pitch - 1] & 255;
    const plane = clamp(left + above - corner, Math.min(left, above), Math.max(left, above));
    const slope = log2(2 * Math.max(Math.abs(left - corner), Math.abs(above - corner)));
    rows[ORDERS] = tables.ASK_VOTES + (orders === ORDERS ? 64 + (votes >> 6) : votes);
    rows[ORDERS + 1] =
      tables.ASK_OUTCOMES +
      16 * outcomes[column - 1] +
      4 * outcomes[column] +
      Math.max(outcomes[column + 1], tile.earlierOutcomes[column - 1]);
    rows[ORDERS + 2] = tables.ASK_MATCHES + 10 * own + rival;
    rows[ORDERS + 3] = tables.ASK_SUPPORT + 10 * (clamp(support, -3, 3) + 3) + own;
    rows[ORDERS + 4] = tables.ASK_NEIGHBOURS + equal;
    rows[ORDERS + 5] = tables.ASK_SLOPE + 9 * slope + log2(2 * Math.abs((colour & 255) - plane));
    if (tile.frame) [rows[ORDERS + 6], rows[ORDERS + 7]] = changeRows(this.coder, tile, colour);
    return this.coder.bit(rows, slot);
  }
}
