// A picture's blocks, drawn over it.

/** @import { Box } from "../common/grid.js" */
/** @import { Outline } from "../common/tiles.js" */
/** @import { Stage } from "./stage.js" */
/** @typedef {Outline[number]} Outlined */

/** @type {Record<string, string>} */
const COLOURS = {
  flat: "#2ea6ff",
  smooth: "#2ea6ff",
  directional: "#3fd06e",
  palette: "#d98cff",
  matched: "#ffd23f",
  mapped: "#ff9d2e",
  copied: "#ff9d2e",
};

/** @type {(blocks: Outlined[], point: {x: number, y: number}) => Outlined | undefined} */
export const blockAt = (blocks, { x, y }) =>
  blocks.findLast((block) => x >= block.x && x < block.x + block.width && y >= block.y && y < block.y + block.height);

/** @param {Outlined} block */
export function describeBlock(block) {
  /** @param {Box} box */
  const place = ({ x, y, width, height }) => `${width}×${height} at ${x}, ${y}`;
  return `${block.kind} block, ${place(block)}${block.domain ? `, from ${place(block.domain)}` : ""}`;
}

/** @type {(canvas: HTMLCanvasElement, stage: Stage, blocks: Outlined[], pointed?: Outlined) => void} */
export function drawBlocks(canvas, stage, blocks, pointed) {
  const { clientWidth, clientHeight } = stage.element;
  [canvas.width, canvas.height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
  const pen = canvas.getContext("2d");
  if (!pen || !blocks.length) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  /** @type {(box: Box) => [number, number, number, number]} */
  const onStage = ({ x, y, width, height }) => [
    stage.x + x * stage.zoom,
    stage.y + y * stage.zoom,
    width * stage.zoom,
    height * stage.zoom,
  ];
  pen.rect(...onStage({ x: 0, y: 0, width: stage.width, height: stage.height }));
  pen.clip();

  pen.globalAlpha = Math.min(0.25 + stage.zoom / 8, 0.7);
  for (const block of blocks) {
    const [x, y, width, height] = onStage(block);
    if (x > clientWidth || y > clientHeight || x + width < 0 || y + height < 0) continue;
    pen.fillStyle = COLOURS[block.kind];
    pen.fillRect(Math.round(x), Math.round(y), width, 1);
    pen.fillRect(Math.round(x), Math.round(y), 1, height);
  }

  pen.globalAlpha = 1;
  for (const [box, dashes] of /** @type {const} */ ([
    [pointed?.domain, [7, 4]],
    [pointed, []],
  ])) {
    if (!box) continue;
    for (const [colour, width] of /** @type {const} */ ([
      ["#000", 5],
      ["#fff", 2],
    ])) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      pen.setLineDash(width > 2 ? [] : dashes);
      pen.strokeRect(...onStage(box));
    }
  }
}
