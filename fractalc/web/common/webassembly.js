// Just enough of an assembler to write a loop in WebAssembly's vector instructions, so that there is no build step.
// Each such loop has a plain twin, for where WebAssembly is missing or forbidden.

/** @typedef {number | Code[]} Code Bytes, nested in any way. Operands come before their operation. */
/** @typedef {[number, number]} Local The code that reads it. */
/** @typedef {{integer: () => Local, vector: () => Local}} Locals Each call declares one more. */

const [I32, V128, END, PAGE] = [0x7f, 0x7b, 0x0b, 65536];
const PREAMBLE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];

/** @type {(value: number) => number[]} Signed LEB128, which is also valid for the unsigned numbers here. */
const number = (value) => (value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...number(value >> 7)]);
/** @type {(code: Code) => number[]} */
const bytesOf = (code) => (Array.isArray(code) ? code.flatMap(bytesOf) : [code]);
/** @type {(code: Code) => Code} */
const counted = (code) => [number(bytesOf(code).length), code];
/** @type {(items: Code[]) => Code} */
const listed = (items) => [number(items.length), items];
/** @type {(text: string) => Code} */
const name = (text) => counted([...text].map((letter) => letter.charCodeAt(0)));

/** @type {(value: number) => Code} */
export const constant = (value) => [0x41, number(value)];
/** @type {(local: Local, value: Code) => Code} */
export const set = ([, index], value) => [value, 0x21, index];
/** @type {(first: Code, second: Code) => Code} */
export const plus = (first, second) => [first, second, 0x6a];
/** @type {(local: Local, amount: number) => Code} */
export const advance = (local, amount) => set(local, plus(local, constant(amount)));
/** @type {(local: Local, limit: Code, ...body: Code[]) => Code} Once, and again while the local is under the limit. */
export const repeatUnder = (local, limit, ...body) => [0x03, 0x40, body, local, limit, 0x48, 0x0d, 0, END];

/** @type {(opcode: number) => (...operands: Code[]) => Code} */
const operation =
  (opcode) =>
  (...operands) => [operands, 0xfd, opcode < 128 ? opcode : [(opcode & 127) | 128, opcode >> 7]];
/** @type {(opcode: number) => (address: Code, offset: number, ...value: Code[]) => Code} In bytes. */
const access =
  (opcode) =>
  (address, offset, ...value) => [operation(opcode)(address, value), 1, number(offset)];
/** @type {(size: number) => (first: Code, second: Code, lanes: number[]) => Code} Lanes count on into the second. */
const shuffleOf = (size) => (first, second, lanes) => [
  operation(13)(first, second),
  lanes.map((lane) => Array.from({ length: size }, (_, byte) => size * lane + byte)),
];

export const [load, loadPairInEveryLane, store] = [0, 9, 11].map(access);

// By the standard's names: the width of a lane in bits, and how many there are.
export const i16x8 = {
  splat: operation(16),
  narrow: operation(133),
  add: operation(142),
  addSaturating: operation(143),
  subtract: operation(145),
  min: operation(150),
  max: operation(152),
  shuffle: shuffleOf(2),
};
export const i32x4 = {
  splat: operation(17),
  greater: operation(59), // -1 where it is so
  shiftDown: operation(172),
  add: operation(174),
  multiply: operation(181),
  dot: operation(186),
  truncate: operation(248),
  shuffle: shuffleOf(4),
};
export const i64x2 = { shiftDown: operation(205), multiplyLow: operation(220), multiplyHigh: operation(221) };
export const f32x4 = { divide: operation(231), convert: operation(250) };

/** @typedef {(locals: Locals, ...parameters: Local[]) => Code} Body Of a function of integers, which returns nothing. */

/** @param {Body} body */
function functionOf(body) {
  const parameters = Array.from({ length: body.length - 1 }, (_, index) => /** @type {Local} */ ([0x20, index]));
  /** @type {Code[]} */
  const declared = [];
  /** @type {(type: number) => Local} */
  const declare = (type) => [0x20, parameters.length + declared.push([1, type]) - 1];
  const code = body({ integer: () => declare(I32), vector: () => declare(V128) }, ...parameters);
  return { type: [0x60, listed(parameters.map(() => I32)), 0], code: counted([listed(declared), code, END]) };
}

/**
 * @template {string} Name
 * @param {number} size Of the memory that the functions share, in bytes.
 * @param {Record<Name, Body>} bodies
 * @returns {{memory: ArrayBuffer, run: Record<Name, (...parameters: number[]) => void>} | undefined}
 *   Nothing if it cannot run here.
 */
export function assembled(size, bodies) {
  if (!canRunVectors()) return undefined;
  const functions = Object.values(bodies).map(functionOf);
  const module = [
    PREAMBLE,
    [1, counted(listed(functions.map(({ type }) => type)))], // types
    [3, counted(listed(functions.map((_, index) => index)))], // functions
    [5, counted(listed([[0, number(Math.ceil(size / PAGE))]]))], // memory
    [7, counted(listed([[name("memory"), 2, 0], ...Object.keys(bodies).map((own, index) => [name(own), 0, index])]))], // exports
    [10, counted(listed(functions.map(({ code }) => code)))], // code
  ];
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(new Uint8Array(bytesOf(module))));
  const { memory, ...run } = /** @type {{memory: WebAssembly.Memory}} */ (exports);
  return { memory: memory.buffer, run: /** @type {Record<Name, () => void>} */ (run) };
}

/** Asked with a module that only names the vector type, so that a mistake in a real one is not taken for a refusal. */
function canRunVectors() {
  const module = [PREAMBLE, 1, counted([1, 0x60, 1, V128, 0])];
  try {
    return Boolean(new WebAssembly.Module(new Uint8Array(bytesOf(module))));
  } catch {
    return false;
  }
}
