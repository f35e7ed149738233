// A sample: its linear prediction, and the estimate that it is read against.

import { clamp, log2 } from "../common/arithmetic.js";
import { DecisionReader, Estimate } from "./decisions.js";
import { adaptWeights, inputs, weightedSum } from "./linear.js";
import { SLOTS_A_PIXEL, sampleOf } from "./tile.js";

// The left pixel of each pair of neighbours.
const ACROSS = [-2, -2, 0, -2, 0, -4, 2, -4, 2, 0];
const DOWN = [0, -1, -1, -2, -2, 0, -1, -1, -2, -3];
const [CLOSE, NEIGHBOURS, TOP] = [10, 20, 4080];
// Inputs stand channel after channel, so those that a picture lacks cost nothing: the neighbours', and the pixel's own two.
const INPUTS_A_CHANNEL = NEIGHBOURS + 2;
const { abs, imul } = Math;

export class SampleReader {
  energy = 0;
  // By channel.
  errorSums = new Int32Array(SLOTS_A_PIXEL);
  activities = new Int32Array(SLOTS_A_PIXEL);
  typical = new Int32Array(SLOTS_A_PIXEL * 32);
  straight = new Int32Array(SLOTS_A_PIXEL);
  blended = new Int32Array(SLOTS_A_PIXEL);
  // Of the last sample.
  error = 0;
  surprise = 0;
  estimate = new Estimate();

  /**
   * @param {import("../common/range-coder.js").RangeDecoder} coder
   * @param {import("./tile.js").Tile} tile
   * @param {number} adaptation
   */
  constructor(coder, tile, adaptation) {
    this.tile = tile;
    this.inputCount = tile.channels * INPUTS_A_CHANNEL;
    this.rate = 1 << (17 + adaptation);
    this.decisions = new DecisionReader(coder);
    /** From the pixel's own slot to each neighbour's. */
    this.steps = Int32Array.from(
      { length: NEIGHBOURS },
      (_, at) => DOWN[at >> 1] * tile.rowLength + (ACROSS[at >> 1] + (at & 1)) * SLOTS_A_PIXEL,
    );
  }

  /** A pixel in a predicted region. */
  readAll() {
    this.start();
    let colour = 0;
    for (let channel = 0; channel < this.tile.channels; channel++) colour = this.read(channel, colour, 0, undefined);
    return colour;
  }

  /** Gathers a new pixel's inputs. */
  start() {
    const { steps } = this;
    const { values, errors, slot, rowLength, channels } = this.tile;
    let energy = 200;
    for (let channel = 0; channel < channels; channel++) {
      const own = slot + channel;
      const base = values[own - SLOTS_A_PIXEL] + values[own - rowLength];
      let errorSum = 0;
      let activity = 0;
      const first = channel * INPUTS_A_CHANNEL;
      for (let neighbour = 0; neighbour < NEIGHBOURS; neighbour++) {
        const at = own + steps[neighbour];
        const value = 2 * values[at] - base;
        inputs[first + neighbour] = value;
        energy = (energy + imul(value, value)) | 0;
        errorSum = (errorSum + errors[at]) | 0;
        if (neighbour >= CLOSE) continue;
        errorSum = (errorSum + errors[at]) | 0;
        activity = (activity + abs(value)) | 0;
      }
      inputs[first + NEIGHBOURS] = inputs[first + NEIGHBOURS + 1] = 0;
      this.errorSums[channel] = errorSum;
      this.activities[channel] = activity >> 1;
    }
    this.energy = energy;
  }

  /**
   * @param {number} channel
   * @param {number} known The colour so far.
   * @param {number} way 1 after a miss.
   * @param {import("./matches.js").Match | undefined} match
   * @returns {number} The colour with this sample added.
   */
  read(channel, known, way, match) {
    const { tile, estimate } = this;
    const own = tile.slot + channel;
    const green = tile.isRelative(channel) ? known & 255 : 0;
    const base = tile.values[own - SLOTS_A_PIXEL] + tile.values[own - tile.rowLength];
    const sum = weightedSum(channel, this.inputCount);
    const predicted = 8 * base + (((sum >> 10) + 1) >> 1) + 16 * green;
    const linear = clamp(predicted, 0, TOP);
    this.#estimateFromNeighbours(channel, green, linear);

    const kind = channel
      ? 3 * Math.min(log2(estimate.activity + 1) >> 1, 6) + Math.min((log2(this.error + 1) / 3) | 0, 2)
      : log2(estimate.activity + 1);
    const blend = way
      ? this.#estimateAfterMiss(channel, known, green, this.typical[32 * channel + kind], match)
      : linear;
    const sample = this.decisions.read(estimate, way, channel);

    const error = abs(16 * sample - estimate.mean);
    const surprise = ((16 * (error + 4)) / (estimate.spread + 4)) | 0;
    this.error = tile.errors[own] = error;
    this.surprise = channel ? (this.surprise + surprise) >> 1 : surprise;
    if (way) {
      averageIn(this.typical, 32 * channel + kind, error);
      averageIn(this.straight, channel, 16 * log2(abs(16 * sample - linear) + 8));
      averageIn(this.blended, channel, 16 * log2(abs(16 * sample - blend) + 8));
    }
    this.#adapt(channel, 16 * sample - predicted, 2 * (sample - green) - base);
    return known | (sample << (8 * channel));
  }

  /** @type {(channel: number, miss: number, ownInput: number) => void} */
  #adapt(channel, miss, ownInput) {
    const most = 2 * this.estimate.spread + 16;
    const gain = clamp(Math.floor((clamp(miss, -most, most) * this.rate) / this.energy), -(1 << 20), 1 << 20) | 0;
    adaptWeights(channel, this.inputCount, gain);
    inputs[channel * INPUTS_A_CHANNEL + NEIGHBOURS] = ownInput;
    inputs[channel * INPUTS_A_CHANNEL + NEIGHBOURS + 1] = clamp(miss >> 2, -1020, 1020);
    this.energy += imul(ownInput, ownInput);
  }

  /** @type {(channel: number, green: number, linear: number) => void} */
  #estimateFromNeighbours(channel, green, linear) {
    const { estimate, errorSums } = this;
    const { values, errors, slot, rowLength } = this.tile;
    const beside = slot + channel - SLOTS_A_PIXEL;
    const over = slot + channel - rowLength;
    const left = 16 * (values[beside] + green);
    const above = 16 * (values[over] + green);
    const ahead = 16 * (values[over + SLOTS_A_PIXEL] + green);
    const corner = 16 * (values[over - SLOTS_A_PIXEL] + green);
    estimate.mean = linear;
    estimate.near =
      (3 * (errors[beside] + errors[over]) + errors[over + SLOTS_A_PIXEL] + errors[over - SLOTS_A_PIXEL]) >> 3;
    estimate.spread = ((errorSums[channel] + 10 * estimate.near) / 40) | 0;
    estimate.activity = this.activities[channel];
    estimate.sibling = channel ? imul(estimate.spread, this.surprise) >> 4 : (errorSums[1] + errorSums[2]) >> 5;
    estimate.left = left;
    estimate.above = above;
    estimate.rival = left + above - corner;
    estimate.match = ahead;
    estimate.lowest = Math.min(left, above, ahead, corner);
    estimate.highest = Math.max(left, above, ahead, corner);
  }

  /** @type {(channel: number, known: number, green: number, typical: number, match?: import("./matches.js").Match) => number} Returns the blend. */
  #estimateAfterMiss(channel, known, green, typical, match) {
    const { estimate, tile } = this;
    const { colours, place, pitch } = tile;
    const [linear, relative] = [estimate.mean, Number(tile.isRelative(channel))];
    const around = [
      ...[1, pitch, pitch - 1, pitch + 1, 2, 2 * pitch].map((back) => colours[place - back]),
      tile.background,
    ];
    let blend = linear;
    if (channel) {
      const dark = around.reduce((best, colour) => ((colour & 255) < (best & 255) ? colour : best));
      const light = around.reduce((best, colour) => ((colour & 255) > (best & 255) ? colour : best));
      const rise =
        16 * ((known & 255) - (dark & 255)) * (sampleOf(light, channel) - sampleOf(dark, channel) + relative);
      blend = clamp(16 * sampleOf(dark, channel) + Math.floor(rise / ((light & 255) - (dark & 255) + 1)), 0, TOP) | 0;
      estimate.sibling = this.error;
      estimate.rival = blend;
    }
    estimate.near = estimate.spread;
    estimate.spread = (3 * (typical >> 3) + estimate.spread) >> 2;
    if (this.blended[channel] < this.straight[channel]) {
      estimate.mean = blend;
      estimate.rival = linear;
    }
    if (match) estimate.match = 16 * (sampleOf(match.colour, channel) + imul(relative, green - (match.colour & 255)));
    for (const colour of around.slice(4)) {
      estimate.lowest = Math.min(estimate.lowest, 16 * sampleOf(colour, channel));
      estimate.highest = Math.max(estimate.highest, 16 * sampleOf(colour, channel));
    }
    return blend;
  }
}

/** @type {(averages: Int32Array, at: number, value: number) => void} */
function averageIn(averages, at, value) {
  averages[at] += value - (averages[at] >> 3);
}
