// The reviewer's arousals and artefacts: making, choosing and removing them.

import { onsetOf } from "./dom.js";
import { showNews } from "./texts.js";

export class Marking {
  // The mark that was clicked, and the one that is being dragged.
  #selected = null;
  #sketch = null;

  constructor(page) {
    this.page = page;
  }

  sketch(mark) {
    this.#sketch = mark;
    this.page.changed();
  }

  mark({ onset, duration, text }) {
    this.#selected = null;
    this.page.send({ mark: text, onset, duration });
  }

  markEpoch() {
    const { layout, epoch } = this.page;
    if (this.page.hasShownTraces)
      this.mark({ onset: onsetOf(layout, epoch), duration: layout.duration, text: "artefact" });
  }

  selectMarkAt(second) {
    const holds = ({ onset, duration }) => onset <= second && second <= onset + duration;
    this.#selected = this.page.scoring.marks.findLast(holds) ?? null;
    this.page.changed();
  }

  /** By default the mark that was clicked, or else the newest in view. */
  unmark(chosen) {
    const inView = this.eventsInView().filter(({ isMark }) => isMark);
    const mark = chosen ?? inView.find(({ isSelected }) => isSelected) ?? inView.at(-1);
    if (!mark) return showNews("No mark of yours is in view.");
    const { onset, duration, text } = mark;
    this.page.send({ unmark: text, onset, duration }, `Removed an ${text}.`);
  }

  eventsInView() {
    const { start, end } = this.page.position.window;
    const isSelected = (mark) => JSON.stringify(mark) === JSON.stringify(this.#selected);
    const marks = this.page.scoring.marks.map((mark) => ({
      ...mark,
      isSelected: isSelected(mark),
    }));
    return [...this.page.layout.notes, ...marks, ...(this.#sketch ? [this.#sketch] : [])].filter(
      ({ onset, duration }) => onset < end && onset + duration >= start,
    );
  }
}
