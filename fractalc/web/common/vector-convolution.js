// One row of one layer of a network, in WebAssembly's vector instructions: some twenty times as fast as JavaScript.
// The module is assembled here, from the few instructions that it needs, so that there is no build step.

export const [CHANNELS, LARGEST_VALUE] = [16, 4095];
export const LAYER_LENGTH = 2 * CHANNELS + 9 * CHANNELS * CHANNELS;

/**
 * @typedef {object} Convolution
 * @property {Int16Array} values The weights and the tile.
 * @property {(start: number, pitch: number, columns: number, layer: number, low: number) => void} convolveRow
 *   In place: each result goes to the corner of its window. All but `columns` and `low` are indices of `values`.
 */

/** @type {(value: number) => number[]} Signed LEB128, which is also valid for the unsigned numbers here. */
const number = (value) => (value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...number(value >> 7)]);

/** @typedef {number | Code[]} Code */
/** @type {(code: Code) => number[]} */
const bytesOf = (code) => (Array.isArray(code) ? code.flatMap(bytesOf) : [code]);
/** @type {(code: Code) => Code} */
const counted = (code) => [number(bytesOf(code).length), code];
/** @type {(text: string) => Code} */
const name = (text) => counted([...text].map((letter) => letter.charCodeAt(0)));

const [I32, V128, ADD, LESS, END] = [0x7f, 0x7b, 0x6a, 0x48, 0x0b];
/** @type {(local: number) => Code} */
const get = (local) => [0x20, local];
/** @type {(local: number, ...value: Code[]) => Code} */
const set = (local, ...value) => [value, 0x21, local];
/** @type {(value: number) => Code} */
const constant = (value) => [0x41, number(value)];
/** @type {(local: number, amount: Code) => Code} */
const increase = (local, amount) => set(local, get(local), amount, ADD);
/** @type {(local: number, limit: number, ...body: Code[]) => Code} Runs once, and again while the local is under the limit. */
const loopUnder = (local, limit, ...body) => [0x03, 0x40, body, get(local), get(limit), LESS, 0x0d, 0, END];

/** @type {(opcode: number) => (...operands: Code[]) => Code} */
const vector =
  (opcode) =>
  (...operands) => [operands, 0xfd, opcode < 128 ? opcode : [(opcode & 127) | 128, opcode >> 7]];
const [splat16, narrow, least16, greatest16, shiftDown, add, dot] = [16, 133, 150, 152, 172, 174, 186].map(vector);
/** @type {(opcode: number) => (address: number, offset: number, ...value: Code[]) => Code} */
const access =
  (opcode) =>
  (address, offset, ...value) => [vector(opcode)(get(address), value), 1, number(offset)];
const [load, loadPairInEveryLane, store] = [0, 9, 11].map(access);

function rowFunction() {
  // In bytes. Two places are summed at once, each in four vectors of four outputs.
  const [PLACE, PITCH, STOP, LAYER, LOW, WEIGHT, INPUT, INPUT_STOP, WEIGHT_STOP, WEIGHTS, PAIRS, SUMS] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12,
  ];
  const [places, quarters] = [
    [0, 1],
    [0, 1, 2, 3],
  ];
  /** @type {(place: number, quarter: number) => number} */
  const sum = (place, quarter) => SUMS + 4 * place + quarter;
  const addOnePair = [
    places.map((place) => set(PAIRS + place, loadPairInEveryLane(INPUT, 32 * place))),
    quarters.map((quarter) => [
      set(WEIGHTS, load(WEIGHT, 16 * quarter)),
      places.map((place) =>
        set(sum(place, quarter), add(get(sum(place, quarter)), dot(get(WEIGHTS), get(PAIRS + place)))),
      ),
    ]),
    increase(INPUT, constant(4)),
    increase(WEIGHT, constant(64)),
  ];
  /** @type {(place: number, half: number) => Code} */
  const storeHalf = (place, half) => {
    const scaled = narrow([0, 1].map((quarter) => shiftDown(get(sum(place, 2 * half + quarter)), constant(8))));
    return store(
      PLACE,
      32 * place + 16 * half,
      least16(greatest16(scaled, splat16(get(LOW))), splat16(constant(LARGEST_VALUE))),
    );
  };
  return [
    [2, 4, I32, 11, V128],
    set(WEIGHT_STOP, get(LAYER), constant(2 * LAYER_LENGTH), ADD),
    loopUnder(
      PLACE,
      STOP,
      places.map((place) => quarters.map((quarter) => set(sum(place, quarter), load(LAYER, 16 * quarter)))),
      set(WEIGHT, get(LAYER), constant(64), ADD),
      set(INPUT, get(PLACE)),
      loopUnder(
        WEIGHT,
        WEIGHT_STOP,
        set(INPUT_STOP, get(INPUT), constant(96), ADD),
        loopUnder(INPUT, INPUT_STOP, addOnePair),
        increase(INPUT, [get(PITCH), constant(-96), ADD]),
      ),
      places.map((place) => [storeHalf(place, 0), storeHalf(place, 1)]),
      increase(PLACE, constant(64)),
    ),
    END,
  ];
}

/** @type {(length: number) => Promise<Convolution>} With room for this many values. It may write one column too many. */
export async function vectorConvolution(length) {
  const module = [
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    [1, counted([1, 0x60, counted(Array(5).fill(I32)), 0])], // types
    [3, counted([1, 0])], // functions
    [5, counted([1, 0, number(Math.ceil(length / 32768))])], // memory
    [7, counted([2, name("row"), 0, 0, name("memory"), 2, 0])], // exports
    [10, counted([1, counted(rowFunction())])], // code
  ];
  const { instance } = await WebAssembly.instantiate(new Uint8Array(bytesOf(module)));
  const { row, memory } = /** @type {{row: (...words: number[]) => void, memory: WebAssembly.Memory}} */ (
    instance.exports
  );
  return {
    values: new Int16Array(memory.buffer),
    convolveRow: (start, pitch, columns, layer, low) =>
      row(2 * start, 2 * pitch, 2 * (start + columns * CHANNELS), 2 * layer, low),
  };
}
