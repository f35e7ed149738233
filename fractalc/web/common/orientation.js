// The EXIF turn that a file may still need. Pillow's `save` stores one, since it never turns pixels.

import { inflated } from "./file.js";

const PREFIX = "Exif\0\0";
const [LITTLE_ENDIAN, ORIENTATION, ENTRY_LENGTH] = [0x4949, 274, 12];
const [SHORT, LONG] = [3, 4];

/** @param {import("./file.js").Metadata} metadata From 1 to 8. Tags that make no sense count as 1, as they do in any viewer. */
export async function orientationOf(metadata) {
  const deflated = metadata.get("EXIF");
  if (!deflated) return 1;
  const exif = await inflated(deflated);
  const hasPrefix = String.fromCharCode(...exif.subarray(0, PREFIX.length)) === PREFIX;
  try {
    const value = orientationIn(new DataView(exif.buffer, hasPrefix ? PREFIX.length : 0));
    return value >= 1 && value <= 8 ? value : 1;
  } catch {
    return 1; // an offset leads outside
  }
}

/** @param {DataView} tiff */
function orientationIn(tiff) {
  const isLittle = tiff.getUint16(0) === LITTLE_ENDIAN;
  const directory = tiff.getUint32(4, isLittle);
  for (let entry = 0; entry < tiff.getUint16(directory, isLittle); entry++) {
    const at = directory + 2 + entry * ENTRY_LENGTH;
    if (tiff.getUint16(at, isLittle) !== ORIENTATION) continue;
    const type = tiff.getUint16(at + 2, isLittle);
    if (type === SHORT) return tiff.getUint16(at + 8, isLittle);
    return type === LONG ? tiff.getUint32(at + 8, isLittle) : tiff.getUint8(at + 8);
  }
  return 1;
}
