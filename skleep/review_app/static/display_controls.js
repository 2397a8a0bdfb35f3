// The controls of the display: the gains, the window, the filters and the list of channels.

import { GAINS, KINDS, RANGES } from "./display.js";
import { byId, element } from "./dom.js";

const SELECTS = { eegRange: "gain-eeg", emgRange: "gain-emg", window: "window" };
const SWITCHES = { band: "band", negativeUp: "negative-up" };

export function connectDisplay(layout, display) {
  const length = (seconds) => (seconds < 60 ? `${seconds} s` : `${seconds / 60} min`);
  for (const [name, id] of Object.entries(SELECTS)) {
    const select = byId(id);
    select.append(
      ...(name === "window"
        ? display.windows.map((seconds) => new Option(length(seconds), seconds))
        : RANGES.map((range) => new Option(`±${range} µV`, range))),
    );
    select.onchange = () => {
      display.set(name, Number(select.value));
      // Or it would keep the keys that are meant for the stages.
      select.blur();
    };
  }
  for (const [name, id] of Object.entries(SWITCHES)) {
    byId(id).checked = display[name];
    byId(id).onchange = () => display.set(name, byId(id).checked);
  }
  byId("notch").value = display.notch;
  byId("notch").onchange = () => display.set("notch", byId("notch").value);
  listChannels(layout, display);
}

/** Keys change these too. */
export function showDisplay(display) {
  for (const [name, id] of Object.entries(SELECTS)) byId(id).value = display[name];
}

function listChannels(layout, display) {
  const set = (name, value) => {
    const focused = document.activeElement.id;
    display.set(name, value);
    listChannels(layout, display);
    byId(focused)?.focus();
  };
  const row = (number) => channelRow(number, layout, display, set);
  const others = [...layout.channels.keys()].filter((number) => !display.channels.includes(number));
  byId("shown-channels").replaceChildren(...display.channels.map(row));
  byId("other-channels").replaceChildren(...others.map(row));
}

function channelRow(number, layout, display, set) {
  const { channels } = display;
  const { name, isUnknown } = layout.channels[number];
  const place = channels.indexOf(number);
  const box = element("input", {
    type: "checkbox",
    id: `channel-${number}`,
    checked: place >= 0,
    disabled: place < 0 && channels.length >= layout.mostShown,
    onchange: () =>
      set("channels", place < 0 ? [...channels, number] : channels.toSpliced(place, 1)),
  });
  const label = element("label", {}, box, ` ${name}`);
  if (place < 0) return element("div", {}, label);

  const mover = (step, word, arrow) => {
    const order = channels.toSpliced(place, 1).toSpliced(Math.max(0, place + step), 0, number);
    const onclick = () => set("channels", order);
    const properties = { type: "button", id: `${word}-${number}`, title: `Move ${word}`, onclick };
    return element("button", properties, arrow);
  };
  const chooser = (setting, title, choices) => {
    const options = choices.map(([value, text]) => new Option(text, value));
    const select = element("select", { id: `${setting}-${number}`, title }, ...options);
    select.value = display[setting][number];
    select.onchange = () =>
      set(setting, display[setting].with(number, choices[select.selectedIndex][0]));
    return select;
  };
  const hasOwnGain = ["misc", "ecg"].includes(display.kinds[number]);
  const gains = GAINS.map((gain) => [gain, `× ${gain}`]);
  return element(
    "div",
    {},
    mover(-1, "up", "↑"),
    mover(1, "down", "↓"),
    label,
    isUnknown ? chooser("kinds", "Show as", Object.entries(KINDS)) : "",
    hasOwnGain ? chooser("gains", "Gain", gains) : "",
  );
}
