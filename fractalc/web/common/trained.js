// Trained weights are read from the Python package's own files. A page that must stand alone replaces this module.

import { FractalcError } from "./errors.js";

/** @param {string} path From the package's root. */
export async function trainedText(path) {
  const url = new URL(`../../${path}`, import.meta.url);
  try {
    if (url.protocol === "file:") return await (await import("node:fs/promises")).readFile(url, "utf8");
    const response = await fetch(url);
    if (!response.ok) throw new Error(`status ${response.status}`);
    return await response.text();
  } catch (cause) {
    throw new FractalcError(`cannot load ${url}; serve all that "fractalc web" wrote`, { cause });
  }
}
