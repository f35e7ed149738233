// What layout 0 does differently in a frame that follows another, which lies above it among the colours.

import { log2 } from "../common/arithmetic.js";
import { isInReach } from "./matches.js";

/** @import { RangeDecoder } from "../common/range-coder.js" */
/** @import { Tile } from "./tile.js" */

export const FOLLOWING_TABLES = {
  UNCHANGED_ROW: 12,
  UNCHANGED_COLUMN: 12,
  UNCHANGED_EDGES: 16,
  ASK_CHANGES: 128,
  ASK_CHANGE_SIZE: 81,
};

/** @type {(tile: Tile, at: number) => boolean} */
const isSame = ({ colours, frame }, at) => colours[at] === colours[at - frame];

/** @type {(tile: Tile, followed: number[]) => boolean} No neighbour has changed, and no match expects a change. */
export function isUndisturbed(tile, followed) {
  const { colours, place, pitch, frame } = tile;
  for (let at = place - 3; at < place; at++) if (!isSame(tile, at)) return false;
  for (let at = place - pitch - 2; at <= place - pitch + 2; at++) {
    if (!isSame(tile, at) || !isSame(tile, at - pitch)) return false;
  }
  return followed.every((offset) => !isInReach(tile, offset) || colours[place - offset] === colours[place - frame]);
}

/** @type {(coder: RangeDecoder, tile: Tile) => number} */
export function readUnchanged(coder, { colours, place, pitch, frame, run, flat, column }) {
  let edges = 0;
  for (const step of [-1, 1, -pitch, pitch]) {
    edges = 2 * edges + Number(colours[place - frame + step] === colours[place - frame]);
  }
  const byRow = coder.tables.UNCHANGED_ROW + log2(run + 1);
  const byColumn = coder.tables.UNCHANGED_COLUMN + log2(flat[column] + 1);
  const byEdges = coder.tables.UNCHANGED_EDGES + edges;
  return coder.bit([byRow, byColumn, byEdges, byRow, byColumn, byEdges], 0);
}

/** @type {(coder: RangeDecoder, tile: Tile, colour: number) => number[]} For a proposal. */
export function changeRows({ tables }, tile, colour) {
  const { colours, place, pitch, frame } = tile;
  let pattern = Number(colour === colours[place - frame]);
  for (const back of [1, pitch, pitch - 1, pitch + 1, 2, 2 * pitch])
    pattern = 2 * pattern + Number(isSame(tile, place - back));
  /** @type {(now: number, at: number) => number} */
  const change = (now, at) => (now & 255) - (colours[at - frame] & 255);
  const around = change(colours[place - 1], place - 1) + change(colours[place - pitch], place - pitch);
  const surprise = Math.abs(change(colour, place) - (around >> 1));
  return [tables.ASK_CHANGES + pattern, tables.ASK_CHANGE_SIZE + 9 * log2(Math.abs(around)) + log2(surprise)];
}
