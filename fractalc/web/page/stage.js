// Pan and zoom, by mouse, touch or keyboard.

const [LEAST_ZOOM, GREATEST_ZOOM, KEY_STEP, PADDING] = [1 / 64, 64, 60, 16];
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Stage {
  // Where the picture's corner is on the stage, and how large its pixels are.
  x = 0;
  y = 0;
  zoom = 1;
  width = 0;
  height = 0;
  /** @type {Map<number, {x: number, y: number}>} */
  #pointers = new Map();
  #isFitted = true;

  /**
   * @param {HTMLElement} element
   * @param {() => void} onMove
   */
  constructor(element, onMove) {
    this.element = element;
    this.onMove = onMove;
    element.addEventListener("pointerdown", (event) => {
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#placeOf(event));
    });
    element.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("pointermove", (event) => this.#drag(event));
    element.addEventListener("keydown", (event) => this.#press(event));
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoomBy(2 ** (-event.deltaY * (event.deltaMode ? 0.1 : 0.004)), this.#placeOf(event));
    });
    new ResizeObserver(() => (this.#isFitted ? this.fit() : onMove())).observe(element);
  }

  /** @type {(width: number, height: number) => void} A picture of the last one's size keeps its view, for comparing. */
  hold(width, height) {
    if (width === this.width && height === this.height) return;
    [this.width, this.height] = [width, height];
    this.fit();
  }

  fit() {
    const { clientWidth, clientHeight } = this.element;
    const room = Math.min((clientWidth - PADDING) / this.width, (clientHeight - PADDING) / this.height);
    this.zoom = Math.max(Math.min(room > 1 ? Math.floor(room) : room, GREATEST_ZOOM), LEAST_ZOOM);
    this.x = Math.round((clientWidth - this.width * this.zoom) / 2);
    this.y = Math.round((clientHeight - this.height * this.zoom) / 2);
    this.#isFitted = true;
    this.onMove();
  }

  /** @type {(factor: number, centre?: {x: number, y: number}) => void} */
  zoomBy(factor, centre = { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 }) {
    const zoom = Math.max(Math.min(this.zoom * factor, GREATEST_ZOOM), LEAST_ZOOM);
    const shrinkage = 1 - zoom / this.zoom;
    this.zoom = zoom;
    this.#pan((centre.x - this.x) * shrinkage, (centre.y - this.y) * shrinkage);
  }

  /** @param {MouseEvent} event Where it is in the picture. */
  pixelAt(event) {
    const { x, y } = this.#placeOf(event);
    return { x: (x - this.x) / this.zoom, y: (y - this.y) / this.zoom };
  }

  /** @type {(across: number, down: number) => void} */
  #pan(across, down) {
    this.x += across;
    this.y += down;
    this.#isFitted = false;
    this.onMove();
  }

  /** @param {MouseEvent} event */
  #placeOf({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const [before, now] = [this.#pointers.get(event.pointerId), this.#placeOf(event)];
    if (!before) return;
    const other = [...this.#pointers.values()].find((place) => place !== before);
    this.#pointers.set(event.pointerId, now);
    if (!other) this.#pan(now.x - before.x, now.y - before.y);
    else
      this.zoomBy(
        Math.hypot(now.x - other.x, now.y - other.y) / (Math.hypot(before.x - other.x, before.y - other.y) || 1),
        other,
      );
  }

  /** @param {KeyboardEvent} event */
  #press({ key, ctrlKey, metaKey }) {
    if (ctrlKey || metaKey) return;
    if (key in ARROWS) this.#pan(KEY_STEP * ARROWS[key][0], KEY_STEP * ARROWS[key][1]);
    if (key === "+" || key === "=" || key === "-") this.zoomBy(key === "-" ? 0.5 : 2);
  }
}
