/** Anything that the decoder refuses. The message is one line: the cause, then the remedy. */
export class FractalcError extends Error {
  name = "FractalcError";
}

/** @param {string} cause */
export function damaged(cause, remedy = "encode the image again") {
  return new FractalcError(`damaged .frc file (${cause}); restore it from a copy, or ${remedy}`);
}

/** @param {string} feature */
export function tooNew(feature) {
  return new FractalcError(`the file uses ${feature}, which this decoder does not know; upgrade fractalc.js`);
}
