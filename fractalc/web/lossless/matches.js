// Earlier places whose surroundings look like the pixel's.

import { log2 } from "../common/arithmetic.js";
import { MARGIN } from "./tile.js";

const MOST_MATCHES = 8;
// The row to the pixel's left, and then six rows above it.
const WEIGHTS = [
  [2, 2, 2, 2, 2, 6, 6, 14],
  [2, 2, 6, 14, 14, 14, 6, 2],
  [2, 2, 2, 6, 6, 6, 2, 2],
  [1, 1, 2, 2, 2, 2, 2, 1],
  ...Array(3).fill([1, 1, 1, 1, 1, 1, 1, 1]),
].flat();

/** @typedef {{offset: number, colour: number, distance: number, distanceClass: number}} Match */

/** @type {(tile: import("./tile.js").Tile, offset: number) => boolean} */
export const isInReach = (tile, offset) => offset > 0 && tile.place - offset >= MARGIN * tile.pitch;

/** @type {(tile: import("./tile.js").Tile, matches: Match[], offset: number) => void} */
export function offerMatch(tile, matches, offset) {
  if (matches.length === MOST_MATCHES || !isInReach(tile, offset) || matches.some((match) => match.offset === offset))
    return;
  const { colours, place, pitch } = tile;
  let distance = 0;
  for (let row = 0, index = 0; index < WEIGHTS.length; row++) {
    for (let at = place - row * pitch - (row ? 4 : 8), stop = at + 8; at < stop; at++, index++) {
      if (colours[at] !== colours[at - offset]) distance += WEIGHTS[index];
    }
  }
  const distanceClass = Math.min((((2 * log2(distance * distance + distance + 1)) / 3) | 0) + Number(distance > 0), 8);
  let rank = matches.length;
  for (; rank > 0 && matches[rank - 1].distance > distance; rank--) matches[rank] = matches[rank - 1];
  matches[rank] = { offset, colour: colours[place - offset], distance, distanceClass };
}
