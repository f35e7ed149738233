const MOST_KEPT = 1 << 20; // as many as a tile has samples

/**
 * Working space that is used again, since fresh memory is slow to touch. Each call spoils what the last one gave.
 * @returns {(length: number) => Int32Array} It may hold anything.
 */
export function scratch() {
  let kept = new Int32Array(0);
  return (length) => {
    if (length > MOST_KEPT) return new Int32Array(length);
    if (length > kept.length) kept = new Int32Array(length);
    return kept.subarray(0, length);
  };
}
