// Layout 1: a plane's stream is read and rebuilt in one pass.

import { AqOffsets } from "../common/adaptive-quantisation.js";
import { RangeDecoder } from "../common/range-coder.js";
import { border, borderSum, gatherBorder, predictDirection, prediction, predictSmooth, soften } from "./border.js";
import { Block, Canvas, CELL, SUPERBLOCK } from "./canvas.js";
import {
  applyContrast,
  copyExactly,
  fetchDomain,
  fetchLuma,
  followLuma,
  lumaBorder,
  ownEdge,
  predictByTemplate,
  unknownSource,
} from "./copies.js";
import { BASIS_DOWN, readLevels } from "./levels.js";
import {
  COPIED,
  FLAT,
  FOLLOWING,
  isCfl,
  isDirectional,
  MAPPED,
  MOVED,
  PALETTE,
  Place,
  TEMPLATE_MATCHED,
} from "./modes.js";
import { reconstruct } from "./residual.js";
import { PaletteReader } from "./screen.js";
import { NO_ELDER, QUARTERS, readCut, readPrediction, WHOLE } from "./syntax.js";

/**
 * @typedef {object} Header
 * @property {import("./syntax.js").Tools} tools
 * @property {number} chroma
 * @property {number} step
 * @property {boolean} hasAq
 * @property {Int32Array} matrix
 * @property {boolean} isDeblocked
 * @property {number} strength
 * @property {import("../common/restoration.js").Restoration | undefined} restoration
 * @property {number} sparing
 */

const RISES = [0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32];
// By cut, each piece's x, y, width and height, in quarters of the node's sides.
const PIECES = [
  [],
  [
    [0, 0, 2, 2],
    [2, 0, 2, 2],
    [0, 2, 2, 2],
    [2, 2, 2, 2],
  ],
  [
    [0, 0, 4, 2],
    [0, 2, 4, 2],
  ],
  [
    [0, 0, 2, 4],
    [2, 0, 2, 4],
  ],
  [
    [0, 0, 4, 1],
    [0, 1, 4, 2],
    [0, 3, 4, 1],
  ],
  [
    [0, 0, 1, 4],
    [1, 0, 2, 4],
    [3, 0, 1, 4],
  ],
];

/** @type {(moved: import("../common/pixels.js").Plane, block: Block) => void} */
function predictFromFrame({ width, height, data }, block) {
  for (let j = 0; j < block.height; j++) {
    const row = Math.min(block.y + j, height - 1) * width;
    for (let i = 0; i < block.width; i++) prediction[j * SUPERBLOCK + i] = data[row + Math.min(block.x + i, width - 1)];
  }
}

export class RebuiltPlane {
  /**
   * @param {import("../common/tiles.js").Size} tile
   * @param {Header} header
   * @param {Uint8Array} stream
   * @param {import("../common/weights.js").Priors} priors
   * @param {Canvas | undefined} luma
   * @param {import("../common/pixels.js").Plane} [moved] The frame before, for a plane that follows one.
   */
  constructor(tile, header, stream, priors, luma, moved) {
    this.moved = moved;
    const canvas = new Canvas(tile.width, tile.height, header.chroma);
    this.header = header;
    this.canvas = canvas;
    this.luma = luma ?? canvas;
    this.coder = new RangeDecoder(stream, priors, 7);
    this.aqOffsets = new AqOffsets(tile.width, tile.height);
    this.palette = new PaletteReader(this.coder, canvas, header.tools.palette);
    /** Only the network needs them. */
    this.predictions = new Int16Array(header.strength && !header.chroma ? canvas.samples.length : 0);
    this.isKnown = canvas.isKnown.bind(canvas);

    if (header.hasAq) this.aqOffsets.read(this.coder, header.chroma);
    for (let y = 0; y < canvas.height; y += SUPERBLOCK) {
      for (let x = 0; x < canvas.width; x += SUPERBLOCK) {
        this.#readNode({
          x,
          y,
          width: SUPERBLOCK,
          height: SUPERBLOCK,
          splits: 0,
          parent: QUARTERS,
          rank: 0,
          elder: NO_ELDER,
        });
      }
    }
  }

  /** @type {(node: import("./syntax.js").Node) => number} Returns its cut. */
  #readNode(node) {
    const { canvas } = this;
    const place = new Place(canvas, node.x, node.y, node.width, node.height);
    const cut = readCut(this.coder, canvas, this.header.tools, node, place);
    if (cut === WHOLE) this.#readBlock(new Block(node.x, node.y, node.width, node.height), place);
    const across = node.width >> 2;
    const down = node.height >> 2;
    const splits = node.splits + Number(cut !== QUARTERS);
    for (let rank = 0, elder = NO_ELDER; rank < PIECES[cut].length; rank++) {
      const piece = PIECES[cut][rank];
      const x = node.x + piece[0] * across;
      const y = node.y + piece[1] * down;
      if (x >= canvas.width || y >= canvas.height) continue;
      const own = this.#readNode({
        x,
        y,
        width: piece[2] * across,
        height: piece[3] * down,
        splits,
        parent: cut,
        rank,
        elder,
      });
      if (cut !== QUARTERS) elder = own;
    }
    return cut;
  }

  /** @type {(block: Block, place: Place) => void} */
  #readBlock(block, place) {
    const { canvas, coder, header, aqOffsets, predictions } = this;
    const { x, y, width, height } = block;
    readPrediction(coder, canvas, header.tools, block, place);
    if (block.mode === PALETTE) {
      this.palette.read(block, place);
    } else {
      this.#predict(block);
      const right = x + width - 1;
      const bottom = y + height - 1;
      const offsets =
        aqOffsets.at(x, y) + aqOffsets.at(right, y) + aqOffsets.at(x, bottom) + aqOffsets.at(right, bottom);
      readLevels(coder, block, place, header.step + offsets, header.matrix);
    }
    reconstruct(canvas, block, BASIS_DOWN[block.transform]);
    canvas.add(block);
    for (let j = 0; j < (predictions.length ? height : 0); j++) {
      for (let i = 0, to = (y + j) * canvas.pitch + x; i < width; i++)
        predictions[to + i] = prediction[j * SUPERBLOCK + i];
    }
  }

  /** @param {Block} block */
  #predict(block) {
    const { canvas, luma } = this;
    const { mode, width, height } = block;
    if (mode === MOVED && this.moved) {
      predictFromFrame(this.moved, block);
      return;
    }
    if (mode === COPIED) {
      if (!copyExactly(canvas, block, 0, 0, width, height, block)) throw unknownSource();
      return;
    }
    if (mode === TEMPLATE_MATCHED && predictByTemplate(canvas, block)) return;
    const length = width + height + CELL;
    gatherBorder(canvas, block, length, this.isKnown);
    if (isDirectional(mode)) {
      const steps = mode >= 34 ? mode - 50 : 18 - mode;
      const slope = steps < 0 ? -RISES[-steps] : RISES[steps];
      predictDirection(slope && width * height >= 256 ? soften(length) : border, block, mode >= 34, slope, false);
    } else if (mode === MAPPED) {
      const [x, y, last] = [block.x + block.dx, block.y + block.dy, (width << block.contracted) - 1];
      if (x < 0 || y < 0 || !canvas.isKnown(x + last, y + last)) throw unknownSource();
      fetchDomain(canvas, block);
      applyContrast(block, borderSum(border, block), ownEdge(block));
    } else if (isCfl(mode)) {
      fetchLuma(luma, block);
      applyContrast(block, borderSum(border, block), block.x && block.y ? lumaBorder(luma, block) : ownEdge(block));
      if (mode === FOLLOWING) followLuma(canvas, luma, block, COPIED);
    } else {
      predictSmooth(width * height > 32 ? soften(length) : border, block, mode !== FLAT, borderSum(border, block));
    }
  }
}
