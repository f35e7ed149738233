// The viewer's controls for frames and pages. It asks for one at a time, since each follows from the last.

const [PAGE_DURATION, LEAST_DURATION] = [500, 10]; // in milliseconds. Browsers take a shorter frame for 100

/** @typedef {{tool: HTMLElement, toggle: HTMLElement, slider: HTMLInputElement, label: HTMLElement}} Controls */

export class Player {
  frame = 0;
  isPlaying = false;
  #wanted = 0;
  #isBusy = false;
  #isClosed = false;
  /** @type {number | undefined} */
  #timer;

  /**
   * @param {Controls} controls
   * @param {number} frames
   * @param {(frame: number) => Promise<number | undefined>} show Gives its duration.
   * @param {(error: unknown) => void} onError
   */
  constructor(controls, frames, show, onError) {
    this.controls = controls;
    this.frames = frames;
    this.show = show;
    this.onError = onError;
    controls.slider.max = String(frames - 1);
    controls.tool.hidden = false;
    this.#label();
  }

  close() {
    this.#isClosed = this.controls.tool.hidden = true;
    this.#pause();
  }

  toggle() {
    if (this.isPlaying) return this.#pause();
    this.isPlaying = true;
    return this.#request(this.#wanted + 1);
  }

  /** @param {number} frame */
  stopAt(frame) {
    this.#pause();
    return this.#request(frame);
  }

  /** @param {number} count */
  step(count) {
    return this.stopAt(this.#wanted + count);
  }

  #pause() {
    this.isPlaying = false;
    clearTimeout(this.#timer);
    this.#label();
  }

  /** @param {number} frame */
  async #request(frame) {
    this.#wanted = (frame + this.frames) % this.frames;
    if (this.#isBusy) return;
    this.#isBusy = true;
    try {
      const start = performance.now();
      let duration;
      while (this.frame !== this.#wanted && !this.#isClosed) {
        const next = this.#wanted;
        duration = (await this.show(next)) ?? PAGE_DURATION;
        this.frame = next;
      }
      const due = start + (duration && duration > LEAST_DURATION ? duration : 100);
      if (this.isPlaying) this.#timer = window.setTimeout(() => this.#request(this.frame + 1), due - performance.now());
      this.#label();
    } catch (error) {
      if (!this.#isClosed) this.onError(error);
      this.close();
    }
    this.#isBusy = false;
  }

  #label() {
    if (this.#isClosed) return;
    const { toggle, slider, label } = this.controls;
    toggle.textContent = this.isPlaying ? "Pause" : "Play";
    slider.value = String(this.#wanted);
    label.textContent = `${this.frame + 1} of ${this.frames}`;
  }
}
