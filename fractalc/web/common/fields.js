import { small } from "./arithmetic.js";
import { damaged } from "./errors.js";

/** Bit fields, most significant bit first. */
export class Fields {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.position = 0;
  }

  /** @param {number} length */
  fixed(length) {
    if (this.position + length > 8 * this.bytes.length) throw damaged("a field runs past the end");
    let value = 0;
    for (const stop = this.position + length; this.position < stop; this.position++) {
      value = 2 * value + ((this.bytes[this.position >>> 3] >> (7 - (this.position & 7))) & 1);
    }
    return small(value);
  }

  flag() {
    return this.fixed(1) === 1;
  }

  /** The format's `ue`. */
  golomb() {
    let zeros = 0;
    while (!this.flag()) if (++zeros > 32) throw damaged("a number is too large");
    const value = this.#afterOne(zeros);
    if (value >= 2 ** 32) throw damaged("a number is too large");
    return value;
  }

  /** @param {number} count Of the format's `se`. */
  signedGolombs(count) {
    return Array.from({ length: count }, () => {
      const code = this.golomb();
      return code % 2 ? (code + 1) / 2 : 0 - code / 2;
    });
  }

  /** @param {number} count Of values that are each stored less the one before. */
  runningSums(count) {
    let sum = 0;
    return this.signedGolombs(count).map((change) => {
      sum += change;
      return sum;
    });
  }

  sized() {
    return this.#afterOne(this.fixed(5));
  }

  /** @param {number} count */
  sections(count) {
    const lengths = [];
    while (lengths.length < count - 1) lengths.push(this.sized());
    let start = Math.ceil(this.position / 8);
    const sections = lengths.map((length) => {
      start += length;
      return this.bytes.subarray(start - length, start);
    });
    if (start > this.bytes.length) throw damaged("a section runs past the end");
    return [...sections, this.bytes.subarray(start)];
  }

  /** @param {number} length */
  #afterOne(length) {
    return small(2 ** length + this.fixed(length) - 1);
  }
}
