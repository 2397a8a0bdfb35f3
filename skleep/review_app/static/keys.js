// One table gives the keys their work and lists them on the page.

import { byId, element } from "./dom.js";

// A 4 would be REM to some scorers and N3 to others.
export const STAGE_KEYS = {
  W: ["w", "0"],
  N1: ["1"],
  N2: ["2"],
  N3: ["3"],
  REM: ["r", "5"],
  Light: ["l"],
  Deep: ["d"],
  NREM: ["n"],
  Sleep: ["s"],
  "?": ["?", "u"],
};
const NAMES = {
  " ": "Space",
  arrowleft: "←",
  arrowright: "→",
  enter: "Enter",
  arrowup: "↑",
  arrowdown: "↓",
  delete: "Del",
};

/** A command has `keys`, of which the first is listed, a `label`, `run`, and perhaps
 * `repeats`, or `shift` if it needs that key too. */
export function connectKeys(commands) {
  for (const { keys, label, run, shift } of commands.filter((command) => command.label)) {
    const name = NAMES[keys[0]] ?? keys[0].toUpperCase();
    const cap = element("kbd", {}, shift ? `Shift+${name}` : name);
    byId("keys").append(
      element("button", { type: "button", tabIndex: -1, onclick: run }, cap, ` ${label}`),
    );
  }
  const drag = (keys, label) => element("span", {}, element("kbd", {}, keys), ` ${label}`);
  byId("keys").append(drag("Drag", "arousal"), drag("Shift+drag", "artefact"));
  // A button that kept the focus after a click would take Enter and Space for itself.
  document.addEventListener("mousedown", (event) => {
    if (event.target.closest("button") && !event.target.closest("dialog")) event.preventDefault();
  });
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const command = commands.find(
      ({ keys, shift }) => keys.includes(key) && (event.shiftKey || !shift),
    );
    if (!command || isForTheBrowser(event, key)) return;
    event.preventDefault();
    // A held key would stage epochs that nobody has seen.
    if (!event.repeat || command.repeats) command.run();
  });
}

function isForTheBrowser(event, key) {
  const isShortcut =
    // Many keyboards need AltGr or Option for brackets.
    (event.metaKey || !"[]".includes(key)) &&
    (event.altKey || ((event.ctrlKey || event.metaKey) && (key !== "z" || event.shiftKey)));
  const presses = event.target.closest("a, button") && (key === "enter" || key === " ");
  return (
    isShortcut ||
    presses ||
    event.target.closest("select") ||
    document.querySelector("dialog[open]")
  );
}
