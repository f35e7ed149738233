// Decodes for the Python tests: one JSON request a line, and one answer a line.

import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const { decode } = await import(pathToFileURL(process.argv[2]).href);
/** @param {string} text */
const bytesOf = (text) => Buffer.from(text, "base64");

for await (const line of createInterface({ input: process.stdin })) {
  const { file, codebook, ...options } = JSON.parse(line);
  const answer = await decode(bytesOf(file), { ...options, codebook: codebook && bytesOf(codebook) }).then(
    (
      /** @type {{data: Uint8ClampedArray, profile?: Uint8Array, samples?: {data: Uint8Array}}} */ {
        data,
        profile,
        samples,
        ...size
      },
    ) => ({
      ...size,
      data: Buffer.from(data).toString("base64"),
      samples: samples && Buffer.from(samples.data.buffer).toString("base64"),
      profile: Buffer.from(profile ?? []).toString("base64"),
    }),
    (/** @type {Error} */ error) => ({ error: error.name, message: error.message, stack: error.stack }),
  );
  console.log(JSON.stringify(answer));
}
