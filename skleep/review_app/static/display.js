// Which channels are shown, and how. The server keeps the choice for the other nights.

import { postJson } from "./server.js";

// Microvolts from the middle of a row to its edge.
export const RANGES = [5, 10, 25, 50, 75, 100, 150, 250, 500, 1000, 2500];
// For a channel on its own scale, and for the ECG.
export const GAINS = [0.25, 0.5, 1, 2, 4, 8];
export const KINDS = { misc: "own scale", eeg: "EEG", eog: "EOG", emg: "EMG", ecg: "ECG" };
const SECONDS = [10, 30, 60, 120, 300];

export class Display {
  #changed;
  #kept;
  // A channel is known in other nights by its name.
  #names;
  #saving = Promise.resolve();
  #failed;

  constructor(layout, changed, failed) {
    const kept = layout.display;
    this.#kept = kept;
    this.#changed = changed;
    this.#failed = failed;
    const names = layout.channels.map(({ name }) => name);
    this.#names = names.map((name, n) => (names.indexOf(name) === n ? name : `${name} #${n}`));
    this.windows = [...new Set([...SECONDS, layout.duration])].sort((a, b) => a - b);
    const among = (choices, value, otherwise) => (choices.includes(value) ? value : otherwise);
    this.eegRange = among(RANGES, kept.eegRange, 100);
    this.emgRange = among(RANGES, kept.emgRange, 50);
    this.window = among(this.windows, kept.window, layout.duration);
    this.band = kept.band !== false;
    this.negativeUp = kept.negativeUp !== false;
    this.notch = among(["", "50", "60"], kept.notch, String(layout.mains ?? ""));
    this.gains = this.#names.map((name) => among(GAINS, kept.gains?.[name], 1));
    this.kinds = layout.channels.map(({ kind, isUnknown }, number) =>
      among(isUnknown ? Object.keys(KINDS) : [], kept.kinds?.[this.#names[number]], kind),
    );
    this.channels = this.#montage(layout);
  }

  /** The remembered channels that this night has, and its usual ones that were never put away. */
  #montage({ shown, mostShown }) {
    const remembered = listOf(this.#kept.order).map((name) => this.#names.indexOf(name));
    const hidden = listOf(this.#kept.hidden);
    const usual = shown.filter((number) => !hidden.includes(this.#names[number]));
    const channels = [...new Set([...remembered.filter((number) => number >= 0), ...usual])];
    return channels.length ? channels.slice(0, mostShown) : shown;
  }

  /** Move a range or the window to its next choice. */
  step(name, step) {
    const choices = name === "window" ? this.windows : RANGES;
    this.set(name, choices[choices.indexOf(this[name]) + step] ?? this[name]);
  }

  set(name, value) {
    this.#kept = { ...this.#kept, ...this.#toKeep(name, value) };
    this[name] = value;
    const kept = this.#kept;
    // One after the other, so that the last choice is the one that stays.
    this.#saving = this.#saving.then(() => postJson("display", kept)).catch(this.#failed);
    this.#changed();
  }

  /** What is remembered of channels that this night lacks stays as it is. */
  #toKeep(name, value) {
    if (name === "channels") {
      const [before, now] = [this.channels, value].map((list) => list.map((n) => this.#names[n]));
      const elsewhere = listOf(this.#kept.order).filter((one) => !this.#names.includes(one));
      const hidden = [...listOf(this.#kept.hidden), ...before].filter((one) => !now.includes(one));
      return { order: [...now, ...elsewhere], hidden };
    }
    if (!Array.isArray(value)) return { [name]: value };
    const number = value.findIndex((one, place) => one !== this[name][place]);
    return { [name]: { ...this.#kept[name], [this.#names[number]]: value[number] } };
  }
}

const listOf = (value) => (Array.isArray(value) ? value : []);
