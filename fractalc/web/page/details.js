// The parts of a large picture that are in view, each decoded when it is first needed and laid over the preview.

import { clippedTo } from "../common/grid.js";
import { decodeWith } from "../decode.js";
import { tilePixels } from "../reader.js";
import { pngOf } from "./png.js";
import { upright, uprightBox } from "./upright.js";

/** @import { Box, Grid } from "../common/grid.js" */
/** @import { Pixels } from "../common/pixels.js" */
/** @import { Stage } from "./stage.js" */

const MOST_CELLS = 48; // that are kept, and so that can be in view

export class Details {
  /** @type {Map<number, HTMLImageElement>} */
  #cells = new Map();
  /** @type {Map<number, Promise<Pixels>>} A cell also needs the edges of the tiles before it. */
  #tiles = new Map();
  #isWorking = false;
  #isClosed = false;

  /**
   * @param {HTMLElement} layer
   * @param {Stage} stage
   * @param {{bytes: Uint8Array, grid: Grid, orientation: number, previewScale: number, iterations?: number, range?: import("../reader.js").Range}} file
   * @param {(error: unknown) => void} onError
   */
  constructor(layer, stage, file, onError) {
    this.layer = layer;
    this.stage = stage;
    this.file = file;
    this.onError = onError;
  }

  close() {
    this.#isClosed = true;
    for (const index of this.#cells.keys()) this.#drop(index);
  }

  /** Call it whenever the view moves. */
  async update() {
    if (this.#isWorking) return;
    this.#isWorking = true;
    this.layer.setAttribute("aria-busy", "true");
    try {
      for (let wanted = this.#inView(); !this.#isClosed; wanted = this.#inView()) {
        const next = wanted.find((index) => !this.#cells.has(index));
        if (next === undefined) break;
        await this.#add(next);
        const unseen = [...this.#cells.keys()].filter((index) => !wanted.includes(index));
        if (this.#cells.size > MOST_CELLS) this.#drop(unseen[0]);
      }
    } catch (error) {
      if (!this.#isClosed) this.onError(error);
      this.close();
    }
    if (!this.#isClosed) this.layer.setAttribute("aria-busy", "false");
    this.#isWorking = false;
  }

  /** @param {number} index A tile, less what the next ones fade in over. */
  #cell(index) {
    const { grid } = this.file;
    const tile = grid.tile(index);
    const [isLastColumn, isLastRow] = [tile.x + tile.width === grid.width, tile.y + tile.height === grid.height];
    return {
      ...tile,
      width: tile.width - (isLastColumn ? 0 : grid.overlap),
      height: tile.height - (isLastRow ? 0 : grid.overlap),
    };
  }

  /** @param {number} index */
  #uprightCell(index) {
    const { grid, orientation } = this.file;
    return uprightBox({ width: grid.width, height: grid.height, orientation }, this.#cell(index));
  }

  /** Those nearest the middle come first. None are needed while the preview is as sharp as the screen. */
  #inView() {
    const { x, y, zoom, element } = this.stage;
    if (zoom * devicePixelRatio <= this.file.previewScale) return [];
    const view = { x: -x / zoom, y: -y / zoom, width: element.clientWidth / zoom, height: element.clientHeight / zoom };
    /** @param {Box} box */
    const distance = (box) =>
      Math.hypot(2 * (box.x - view.x) + box.width - view.width, 2 * (box.y - view.y) + box.height - view.height);
    return Array.from({ length: this.file.grid.tileCount }, (_, index) => ({ index, box: this.#uprightCell(index) }))
      .filter(({ box }) => Math.min(clippedTo(box, view).width, clippedTo(box, view).height) > 0)
      .sort((first, second) => distance(first.box) - distance(second.box))
      .slice(0, MOST_CELLS)
      .map(({ index }) => index);
  }

  /** @param {number} index */
  async #add(index) {
    const [{ bytes, iterations, range }, { x, y, width, height }] = [this.file, this.#cell(index)];
    /** @type {import("../reader.js").ShareOut} */
    const inTurn = async (jobs) => {
      const tiles = [];
      for (const job of jobs) tiles.push(await this.#tile(job));
      return tiles;
    };
    const decoded = await decodeWith(bytes, { crop: [x, y, width, height], iterations }, inTurn, range);
    const [image, box] = [new Image(), this.#uprightCell(index)];
    image.src = URL.createObjectURL(await pngOf(upright(decoded), false));
    await image.decode();
    /** @type {(length: number, whole: number) => string} */
    const share = (length, whole) => `${(100 * length) / whole}%`;
    const { width: across, height: down } = this.stage;
    Object.assign(image.style, {
      left: share(box.x, across),
      top: share(box.y, down),
      width: share(box.width, across),
      height: share(box.height, down),
    });
    this.#cells.set(index, image);
    if (this.#isClosed) this.#drop(index);
    else this.layer.append(image);
  }

  /** @param {import("../reader.js").TileJob} job */
  async #tile(job) {
    await new Promise((resolve) => setTimeout(resolve)); // so that the view can move between tiles
    const pixels = this.#tiles.get(job.index) ?? tilePixels(job);
    this.#tiles.delete(job.index); // to become the newest
    this.#tiles.set(job.index, pixels);
    if (this.#tiles.size > MOST_CELLS) this.#tiles.delete([...this.#tiles.keys()][0]);
    return pixels;
  }

  /** @param {number} index */
  #drop(index) {
    URL.revokeObjectURL(this.#cells.get(index)?.src ?? "");
    this.#cells.get(index)?.remove();
    this.#cells.delete(index);
  }
}
