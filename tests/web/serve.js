// Decodes for the Python tests: one JSON request a line, and one answer a line.

import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const { decode, decodeFrames } = await import(pathToFileURL(process.argv[2]).href);
/** @param {string} text */
const bytesOf = (text) => Buffer.from(text, "base64");

/** @param {{data: Uint8ClampedArray, profile?: Uint8Array, samples?: {data: Uint8Array}}} decoded */
const plain = ({ data, profile, samples, ...size }) => ({
  ...size,
  data: Buffer.from(data).toString("base64"),
  samples: samples && Buffer.from(samples.data.buffer).toString("base64"),
  profile: Buffer.from(profile ?? []).toString("base64"),
});

/** @param {{file: string, codebook?: string, all?: boolean}} request */
async function answerTo({ file, codebook, all, ...options }) {
  if (!all) return plain(await decode(bytesOf(file), { ...options, codebook: codebook && bytesOf(codebook) }));
  const frames = [];
  for await (const frame of decodeFrames(bytesOf(file), options)) frames.push(plain(frame));
  return frames;
}

for await (const line of createInterface({ input: process.stdin })) {
  const answer = await answerTo(JSON.parse(line)).catch(({ name, message, stack }) => ({
    error: name,
    message,
    stack,
  }));
  console.log(JSON.stringify(answer));
}
