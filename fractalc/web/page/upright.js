// Making a picture's EXIF turn.

/** @import { Box } from "../common/grid.js" */
/** @import { Picture } from "./png.js" */
/** @typedef {{width: number, height: number, orientation?: number}} Stored */

/** @type {(stored: Stored, box: Box) => Box} Where a box of the stored picture lies in the upright one. */
export function uprightBox({ width, height, orientation = 1 }, box) {
  const x = [2, 3, 7, 8].includes(orientation) ? width - box.x - box.width : box.x;
  const y = [3, 4, 6, 7].includes(orientation) ? height - box.y - box.height : box.y;
  return orientation > 4
    ? { x: y, y: x, width: box.height, height: box.width }
    : { x, y, width: box.width, height: box.height };
}

/** @type {(picture: Picture & Stored) => Picture} */
export function upright(picture) {
  if (!picture.orientation) return picture;
  const { width, height } = uprightBox(picture, { x: 0, y: 0, width: picture.width, height: picture.height });
  const [origin, right, below] = [
    [0, 0],
    [1, 0],
    [0, 1],
  ].map(([x, y]) => {
    const place = uprightBox(picture, { x, y, width: 1, height: 1 });
    return place.y * width + place.x;
  });
  const [stored, turned] = [new Uint32Array(picture.data.buffer, 0, width * height), new Uint32Array(width * height)];
  for (let y = 0, at = 0; y < picture.height; y++) {
    for (let x = 0; x < picture.width; x++) turned[origin + x * (right - origin) + y * (below - origin)] = stored[at++];
  }
  return { width, height, data: new Uint8ClampedArray(turned.buffer), profile: picture.profile };
}
