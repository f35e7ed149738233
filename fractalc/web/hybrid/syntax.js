// Layout 1: what a stream says of a node's cut, and of a block's prediction.

import { clamp, log2 } from "../common/arithmetic.js";
import { CELL, SUPERBLOCK } from "./canvas.js";
import {
  CHROMA_FROM_LUMA,
  COPIED,
  FIRST_DIRECTION,
  FLAT,
  FOLLOWING,
  isCfl,
  isDirectional,
  KIND_OF_MODE,
  MAPPED,
  MOVED,
  PALETTE,
  PLANAR,
  TEMPLATE_MATCHED,
} from "./modes.js";
import { inheritOffset, readOffset } from "./screen.js";

/** @import { Block, Canvas } from "./canvas.js" */
/** @import { Place } from "./modes.js" */
/** @import { RangeDecoder } from "../common/range-coder.js" */
/** @typedef {{splits: number, thirds: number, maps: boolean, screen: boolean, palette: number[], follows?: boolean}} Tools */
/** @typedef {{x: number, y: number, width: number, height: number, splits: number, parent: number, rank: number, elder: number}} Node */

export const [WHOLE, QUARTERS, TWO_ROWS, TWO_COLUMNS, THREE_ROWS, THREE_COLUMNS, NO_ELDER] = [0, 1, 2, 3, 4, 5, 6];

/** @type {(own: number, other: number) => number} */
const finer = (own, other) => (other ? clamp(log2(own) - log2(other) + 1, 0, 3) : 1);

/** @type {(thickness: number, length: number) => boolean} */
const isStout = (thickness, length) => thickness >= CELL && 8 * thickness >= length;

/** @type {(coder: RangeDecoder, canvas: Canvas, tools: Tools, node: Node, place: Place) => number} */
export function readCut(coder, canvas, tools, node, { left, above, chroma, area, shape, busyness }) {
  const { tables } = coder;
  const { width, height, splits } = node;
  const quarters = Number(splits === 0 && width > CELL);
  const inRows = splits < tools.splits && isStout(height >> 1, width);
  let inColumns = splits < tools.splits && isStout(width >> 1, height);
  if (!(quarters || inRows || inColumns)) return WHOLE;
  const areas = clamp(2 * area + 12 - log2(left.width * left.height) - log2(above.width * above.height), 0, 17) >> 1;
  const overhangs = Number(node.x + width > canvas.width) + 2 * Number(node.y + height > canvas.height);
  const rows = [
    tables.CUT_SHAPE + 2 * shape + quarters,
    tables.CUT_NEIGHBOURS + 16 * Math.min(splits, 2) + 4 * finer(height, left.height) + finer(width, above.width),
    tables.CUT_AREAS + 9 * (2 * chroma + quarters) + areas,
    tables.CUT_BUSYNESS + 8 * (area >> 1) + busyness,
    tables.CUT_FAMILY + 7 * (2 * (node.parent - 1) + Number(node.rank > 1)) + node.elder,
    tables.CUT_TOOLS + 4 * (2 * Math.min(tools.splits - splits, 3) + tools.thirds) + overhangs,
  ];
  if (!coder.bit(rows, 0)) return WHOLE;
  if (!(inRows || inColumns) || (quarters && coder.bit(rows, 1))) return QUARTERS;
  if (inRows && inColumns) inColumns = coder.bit(rows, 2) === 1;
  const mayBeThree = tools.thirds && (inColumns ? isStout(width >> 2, height) : isStout(height >> 2, width));
  if (mayBeThree && coder.bit(rows, inColumns ? 4 : 3)) return inColumns ? THREE_COLUMNS : THREE_ROWS;
  return inColumns ? TWO_COLUMNS : TWO_ROWS;
}

/** @type {(coder: RangeDecoder, canvas: Canvas, tools: Tools, block: Block, place: Place) => void} But not a palette's entries. */
export function readPrediction(coder, canvas, tools, block, place) {
  const { tables } = coder;
  const { left, above } = place;
  const rows = [
    tables.KIND_SHAPE + place.shape,
    tables.KIND_NEIGHBOURS + 9 * KIND_OF_MODE[left.mode] + KIND_OF_MODE[above.mode],
    tables.KIND_BUSYNESS + place.busyness,
    tables.KIND_AGREEMENT + Math.min(log2(2 * Math.abs(left.mode - above.mode)), 5),
  ];
  if (tools.follows && coder.bit([...rows, ...rows], 9)) {
    block.mode = MOVED;
    return;
  }
  const longer = Math.max(block.width, block.height);
  const isWhole = canvas.isWhole(block);
  const hasMaps = tools.maps && !tools.screen;
  if (tools.screen && tools.maps && !place.chroma && isWhole && coder.bit(rows, 5)) {
    block.mode = COPIED;
    readOffset(coder, canvas, block, place);
    return;
  }
  if (tools.screen) inheritOffset(block, place);
  if (tools.palette.length && longer < SUPERBLOCK && isWhole && coder.bit(rows, 6)) {
    block.mode = PALETTE;
  } else if (coder.bit(rows, 0)) {
    block.mode = readDirection(coder, canvas, block, place);
  } else if (coder.bit(rows, 1)) {
    block.mode = PLANAR;
  } else if (place.chroma && coder.bit(rows, 2)) {
    block.mode = tools.screen && tools.maps && coder.bit(rows, 7) ? FOLLOWING : CHROMA_FROM_LUMA;
    block.steep = tools.screen ? coder.bit(rows, 8) : 0;
    readContrast(coder, block, true, isCfl(left.mode) ? left : undefined, isCfl(above.mode) ? above : undefined);
  } else if (hasMaps && longer <= 32 && Math.min(block.x, block.y) >= CELL && isWhole && coder.bit(rows, 3)) {
    block.mode = TEMPLATE_MATCHED;
  } else if (hasMaps && block.width === block.height && longer >= 8 && longer <= 32 && coder.bit(rows, 4)) {
    block.mode = MAPPED;
    readDomain(coder, block, () => block.contracted);
    readContrast(coder, block, false, undefined, undefined);
  } else {
    block.mode = FLAT;
  }
}

/** @param {Block} block */
const groupOf = (block) => (isDirectional(block.mode) ? (block.mode - FIRST_DIRECTION) >> 2 : 16);

/** @type {(block: Block, group: number) => number} */
const nearness = (block, group) =>
  isDirectional(block.mode) ? clamp(block.mode - FIRST_DIRECTION - 4 * group, -4, 6) + 4 : 11;

/** @type {(coder: RangeDecoder, canvas: Canvas, block: Block, place: Place) => number} */
function readDirection(coder, canvas, block, { left, above, chroma, area }) {
  const { tables } = coder;
  const group = coder.symbol(4, [
    tables.GROUP_SHAPE + 5 * chroma + clamp(log2(block.width) - log2(block.height), -2, 2) + 2,
    tables.GROUP_LEFT + groupOf(left),
    tables.GROUP_ABOVE + groupOf(above),
    tables.GROUP_CORNER + groupOf(canvas.at(block.x - 1, block.y - 1)),
  ]);
  const member = coder.symbol(2, [
    tables.MEMBER_GROUP + group,
    tables.MEMBER_LEFT + nearness(left, group),
    tables.MEMBER_ABOVE + nearness(above, group),
    tables.MEMBER_AREA + area,
  ]);
  return FIRST_DIRECTION + 4 * group + member;
}

/** @type {(coder: RangeDecoder, block: Block, offsetClass: () => number) => void} The class may hang on `contracted`. */
export function readDomain(coder, block, offsetClass) {
  /** @type {(length: number, row: number) => number} */
  const alone = (length, row) => coder.symbol(length, [row, row, row, row]);
  const turn = alone(4, coder.tables.TURN);
  block.contracted = turn >> 3;
  block.isometry = turn & 7;
  block.dx = alone(7, coder.tables.OFFSET + 16 * offsetClass()) - 64;
  block.dy = alone(7, coder.tables.OFFSET + 16 * offsetClass() + 8) - 64;
}

/** @type {(coder: RangeDecoder, block: Block, fromLuma: boolean, left?: Block, above?: Block) => void} With the neighbours that count. */
export function readContrast(coder, block, fromLuma, left, above) {
  const { CONTRAST, CONTRAST_NEAR } = coder.tables;
  const own = CONTRAST + (fromLuma ? 4 : 2 * block.contracted);
  const [beside, over] = [left, above].map((other) => CONTRAST_NEAR + (other ? 2 * (other.contrastIndex + 1) : 0));
  block.contrastIndex = coder.symbol(5, [own, own, beside, over]);
}
