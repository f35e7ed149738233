// Codec 3: an iterated function system, drawn by the chaos game.

import { clamp, divide } from "./common/arithmetic.js";
import { damaged, tooNew } from "./common/errors.js";
import { Fields } from "./common/fields.js";
import { newPixels } from "./common/pixels.js";

const [MOST_MAPS, GREATEST_DENSITY, UNDRAWN_STEPS, FAR] = [32, 19, 1024, 2 ** 30];

/** @param {number} k */
const magnitude = (k) => (2 + (k & 1)) << (k >> 1);

/** @type {import("./codecs.js").Codec["decode"]} */
export function decode(file, { zoom }) {
  const fields = new Fields(file.payload);
  const layout = fields.golomb();
  if (layout !== 0) throw tooNew(`IFS layout ${layout}`);
  const [count, precision, density, isLight] = [
    fields.golomb() + 1,
    fields.fixed(4) + 1,
    fields.fixed(5),
    fields.flag(),
  ];
  if (count > MOST_MAPS || density > GREATEST_DENSITY || file.channels !== 1)
    throw damaged("its system is out of range");
  /** @type {(length: number, read: () => number) => number[]} */
  const many = (length, read) => Array.from({ length }, read);
  const weights = many(count, () => magnitude(fields.fixed(5)));
  // The matrices stay in their own precision, so that every product is exact in a double.
  const matrices = many(4 * count, () => (fields.fixed(precision + 1) - 2 ** precision) / 2 ** precision);
  const shifts = many(2 * count, () => (fields.fixed(precision + 2) - 2 ** (precision + 1)) * 2 ** (24 - precision));
  const total = weights.reduce((sum, weight) => sum + weight);
  const slots = weights.flatMap((weight, map) => Array(1 + divide(4096 * weight, total)).fill(map));

  const pixels = newPixels(file.width * zoom, file.height * zoom, 1);
  const { width, height, data } = pixels;
  const [longer, random] = [Math.max(width, height), new Random()];
  data.fill(isLight ? 0 : 255);
  const points = Math.min(divide(magnitude(density) * width * height, 16) + 1, FAR);
  for (let step = -UNDRAWN_STEPS, x = 0, y = 0; step < points; step++) {
    const map = slots[Math.floor(random.next() * slots.length * 2 ** -32)];
    const nextX = Math.floor(matrices[4 * map] * x + matrices[4 * map + 1] * y) + shifts[2 * map];
    y = clamp(Math.floor(matrices[4 * map + 2] * x + matrices[4 * map + 3] * y) + shifts[2 * map + 1], -FAR, FAR);
    x = clamp(nextX, -FAR, FAR);
    const column = Math.floor((x * longer + width * 2 ** 24) * 2 ** -25);
    const row = Math.floor((y * longer + height * 2 ** 24) * 2 ** -25);
    if (step >= 0 && column >= 0 && column < width && row >= 0 && row < height)
      data[row * width + column] = isLight ? 255 : 0;
  }
  return pixels;
}

/** The format's 64-bit generator, in two halves. */
class Random {
  halves = new Uint32Array(2);

  /** The upper half of the next state. */
  next() {
    const { halves } = this;
    const low = halves[0];
    const bottom = (low & 0xffff) * 0x4c957f2d + 0xf767814f;
    const carry = Math.floor(((low >>> 16) * 0x4c957f2d + Math.floor(bottom / 65536)) / 65536);
    halves[1] = Math.imul(halves[1], 0x4c957f2d) + Math.imul(low, 0x5851f42d) + 0x14057b7e + carry;
    halves[0] = Math.imul(low, 0x4c957f2d) + 0xf767814f;
    return halves[1];
  }
}
