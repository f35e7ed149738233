// Ranks that a sample often has exactly, though the predictor's mean lies elsewhere. Where they lie is a context.

import { clamp, log2 } from "../common/arithmetic.js";

/** @import { BandPlane } from "./band-plane.js" */

export const [HINTS, LIKENESSES, CLOSE_TAPS] = [9, 4, 6];

/** @param {number} value */
export function quarterOctaves(value) {
  const whole = log2(value + 4);
  return 4 * (whole - 2) + (((value + 4) >> (whole - 2)) & 3);
}

/** @type {(plane: BandPlane, place: number, activity: number) => number} How well the moved frame before fits here. */
export function likenessAt({ ranks, moved, pitch, offsets }, place, activity) {
  if (!moved) return 0;
  const base = ranks[place - 1] - moved[place - 1] + ranks[place - pitch] - moved[place - pitch];
  let roughness = 0;
  for (let tap = 0; tap < CLOSE_TAPS; tap++) {
    const at = place + offsets.own[tap];
    roughness += Math.abs(2 * (ranks[at] - moved[at]) - base);
  }
  return clamp(1 + ((quarterOctaves(activity + 4) - quarterOctaves(roughness + 4)) >> 2), 0, LIKENESSES - 1);
}

/** @type {(rank: number, mean: number, spread: number) => number} */
function hint(rank, mean, spread) {
  const size = 3 * Math.abs(16 * rank - mean);
  const steps =
    Number(size > spread) + Number(size > 3 * spread) + Number(size > 5 * spread) + Number(size > 7 * spread);
  return 4 + (16 * rank > mean ? steps : -steps);
}

/** @type {(plane: BandPlane, place: number, likeness: number, mean: number, spread: number) => number[]} */
export function hintsAt({ ranks, siblings, moved, pitch }, place, likeness, mean, spread) {
  /** @type {(first: number, second: number) => number} */
  const pair = (first, second) => HINTS * hint(first, mean, spread) + hint(second, mean, spread);
  const [left, above, sibling] = [ranks[place - 1], ranks[place - pitch], siblings[0]];
  const bySlopes = sibling
    ? pair(left + sibling[place] - sibling[place - 1], above + sibling[place] - sibling[place - pitch])
    : 0;
  if (!moved) return [pair(left, above), bySlopes, 0];
  const change = moved === sibling ? 0 : sibling[place] - siblings[siblings.length - 1][place];
  return [pair(left, above), bySlopes, HINTS * HINTS * likeness + pair(moved[place], moved[place] + change)];
}
