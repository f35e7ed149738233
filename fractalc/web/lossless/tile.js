// What is known of a tile, and where in it the next pixel is.

export const [MARGIN, SLOTS_A_PIXEL, ROWS_KEPT] = [8, 4, 4];
export const [FLAT, FIRST_HIT, LATER_HIT, MISS] = [0, 1, 2, 3];
const LONGEST_RUN = 2047;

/** @type {(colour: number, channel: number) => number} */
export const sampleOf = (colour, channel) => (colour >> (8 * channel)) & 255;

export class Tile {
  /** The pixel's column, counting the margin, and its index in `colours`. */
  column = 0;
  place = 0;
  /** Where a frame that follows another starts in `colours`, after that one. */
  frame = 0;
  isFirstRow = true;
  background = 0;
  run = 0;

  /**
   * @param {number} width
   * @param {number} height
   * @param {number} channels
   * @param {number} frames
   */
  constructor(width, height, channels, frames) {
    this.frames = frames;
    this.width = width;
    this.height = height;
    this.channels = channels;
    this.pitch = width + 2 * MARGIN;
    this.colours = new Int32Array(this.pitch * (MARGIN + height));
    // The last few rows, of which the last is being read.
    this.rowLength = this.pitch * SLOTS_A_PIXEL;
    this.values = new Int16Array(ROWS_KEPT * this.rowLength);
    this.errors = new Int16Array(ROWS_KEPT * this.rowLength);
    // By column.
    this.flat = new Int16Array(this.pitch);
    this.outcomes = new Uint8Array(this.pitch);
    this.earlierOutcomes = new Uint8Array(this.pitch);
  }

  /** The pixel's first index in `values` and `errors`. */
  get slot() {
    return (ROWS_KEPT - 1) * this.rowLength + this.column * SLOTS_A_PIXEL;
  }

  /** @param {number} channel */
  isRelative(channel) {
    return this.channels >= 3 && (channel === 1 || channel === 2);
  }

  /** @type {(slot: number, colour: number) => void} */
  #keepValues(slot, colour) {
    const green = this.channels >= 3 ? colour & 255 : 0;
    this.values[slot] = colour & 255;
    this.values[slot + 1] = ((colour >> 8) & 255) - green;
    this.values[slot + 2] = ((colour >> 16) & 255) - green;
    this.values[slot + 3] = colour >>> 24;
  }

  /** @param {number} colour */
  #put(colour) {
    this.colours[this.place++] = colour;
    this.#keepValues(this.slot, colour);
    this.column++;
  }

  /** Starts a frame, as a copy of the last. */
  follow() {
    if (this.frame) {
      this.colours.copyWithin(0, this.frame);
      return;
    }
    const first = this.colours;
    [this.frame, this.colours] = [first.length, new Int32Array(2 * first.length)];
    for (const start of [0, this.frame]) this.colours.set(first, start);
  }

  /** @param {number} y */
  #moveTo(y) {
    this.values.copyWithin(0, this.rowLength);
    this.errors.copyWithin(0, this.rowLength).fill(0, (ROWS_KEPT - 1) * this.rowLength);
    this.isFirstRow = y === 0;
    this.column = 0;
    this.place = this.frame + (MARGIN + y) * this.pitch;
  }

  /** @param {number} top The predictor needs them, though they may have been passed over as unchanged. */
  recallRowsAbove(top) {
    for (let y = top + 1 - ROWS_KEPT; y < top; y++) {
      this.#moveTo(y);
      while (this.column < this.pitch) this.#put(this.colours[this.place]);
    }
  }

  /** @param {number} y */
  startRow(y) {
    this.#moveTo(y);
    const colour = this.colours[this.place - this.pitch + MARGIN];
    while (this.column < MARGIN) this.#put(colour);
  }

  /** @type {(colour: number, outcome: number) => void} */
  finishPixel(colour, outcome) {
    const { column, flat } = this;
    this.earlierOutcomes[column] = this.outcomes[column];
    this.outcomes[column] = outcome;
    flat[column] = outcome === FLAT ? Math.min(flat[column] + 1, LONGEST_RUN) : 0;
    this.run = outcome === FLAT ? Math.min(this.run + 1, LONGEST_RUN) : 0;
    this.#put(colour);
    for (let up = 1; up < (this.isFirstRow ? ROWS_KEPT : 0); up++) {
      for (let ahead = 0; ahead < 4; ahead++)
        this.#keepValues(this.slot - up * this.rowLength + ahead * SLOTS_A_PIXEL, colour);
    }
  }

  finishRow() {
    const colour = this.colours[this.place - 1];
    while (this.column < this.pitch) this.#put(colour);
  }
}
