// Where in the night the page looks: the epoch, the traces' window, and the zoom of the night.

import { clamped, epochOf, onsetOf } from "./dom.js";

const FEWEST_IN_VIEW = 20;

export class Position {
  epoch = 0;
  // Which part of the epoch a window that is shorter shows.
  #part = 0;

  constructor(layout, display, changed) {
    Object.assign(this, { layout, display, changed });
    // The epochs that the plot of the night shows.
    this.view = { first: 0, count: layout.count };
  }

  go(epoch, part = 0) {
    this.epoch = clamped(epoch, 0, this.layout.count - 1);
    this.#part = part;
    const { first, count } = this.view;
    if (this.epoch < first || this.epoch >= first + count) this.#centreView(count);
    this.changed();
  }

  goToSecond(second) {
    const epoch = clamped(epochOf(this.layout, second), 0, this.layout.count - 1);
    this.go(epoch, Math.floor((second - onsetOf(this.layout, epoch)) / this.display.window));
  }

  get #parts() {
    return Math.ceil(this.layout.duration / this.display.window);
  }

  /** The seconds of the recording at which the traces start and end. */
  get window() {
    const { duration, margin } = this.layout;
    const [onset, seconds] = [onsetOf(this.layout, this.epoch), this.display.window];
    if (seconds < duration) {
      const start = onset + clamped(this.#part * seconds, 0, duration - seconds);
      return { start, end: start + seconds };
    }
    const around = Math.max(margin, (seconds - duration) / 2);
    return { start: onset - around, end: onset + duration + around };
  }

  /** Go on by one epoch, or by one window if that is shorter. */
  turn(step) {
    const parts = this.#parts;
    const now = this.epoch * parts + clamped(this.#part, 0, parts - 1);
    const next = clamped(now + step, 0, this.layout.count * parts - 1);
    this.go(Math.floor(next / parts), next % parts);
  }

  /** A step of 1 shows half as much of the night, and one of -1 twice as much. */
  zoom(step) {
    const all = this.layout.count;
    const count = Math.ceil(this.view.count / 2 ** step);
    this.#centreView(clamped(count, Math.min(all, FEWEST_IN_VIEW), all));
    this.changed();
  }

  #centreView(count) {
    const first = clamped(this.epoch - Math.floor(count / 2), 0, this.layout.count - count);
    this.view = { first, count };
  }
}
