// Load the night, and connect the keys and the mouse to it.

import { connectDisplay } from "./display_controls.js";
import { byId } from "./dom.js";
import { connectEvents, openEvents } from "./events.js";
import { connectExports } from "./exporting.js";
import { connectKeys, STAGE_KEYS } from "./keys.js";
import { epochAt } from "./night_plot.js";
import { Page } from "./page.js";
import { getJson } from "./server.js";
import { showAlert, showNews } from "./texts.js";

const WHEEL_STEP = 50;

function commandsOf(page) {
  const { layout, display } = page;
  const stageCommand = (stage) => ({
    keys: STAGE_KEYS[stage],
    label: { W: "wake", "?": "unscorable" }[stage] ?? stage,
    run: () => page.give(stage),
  });
  const move = (step) => ({ run: () => page.go(page.epoch + step), repeats: true });
  const open = (id) => () => byId(id).showModal();
  return [
    ...[...layout.stageSet, "?"].map(stageCommand),
    { keys: ["enter"], label: "accept", run: () => page.give() },
    { keys: [" "], label: "suggestion", run: () => page.nextSuggestion() },
    { keys: ["b"], label: "back", run: () => page.previousSuggestion() },
    { keys: ["arrowleft"], label: "previous", run: () => page.position.turn(-1), repeats: true },
    { keys: ["arrowright"], label: "next", run: () => page.position.turn(1), repeats: true },
    { keys: ["pageup"], ...move(-10) },
    { keys: ["pagedown"], ...move(10) },
    { keys: ["home"], ...move(-layout.count) },
    { keys: ["end"], ...move(layout.count) },
    { keys: ["z"], label: "undo", run: () => page.undo() },
    // Alone, F is one slip away from R.
    { keys: ["f"], shift: true, label: "lights off", run: () => page.switchLights("off") },
    { keys: ["o"], shift: true, label: "lights on", run: () => page.switchLights("on") },
    { keys: ["f", "o"], run: () => showNews("The lights move with Shift+F and Shift+O.") },
    ...(layout.isBlind ? [] : [{ keys: ["c"], label: "changed", run: () => page.nextChange() }]),
    ...(layout.other
      ? [
          { keys: ["x"], shift: true, run: () => page.nextDisagreement(-1) },
          { keys: ["x"], label: "disagreement", run: () => page.nextDisagreement(1) },
        ]
      : []),
    { keys: ["g"], label: "go to", run: open("go") },
    { keys: ["+", "="], label: "EEG larger", run: () => display.step("eegRange", -1) },
    { keys: ["-"], label: "smaller", run: () => display.step("eegRange", 1) },
    { keys: ["."], label: "EMG larger", run: () => display.step("emgRange", -1) },
    { keys: [","], label: "smaller", run: () => display.step("emgRange", 1) },
    { keys: ["]"], label: "longer", run: () => display.step("window", 1) },
    { keys: ["["], label: "shorter", run: () => display.step("window", -1) },
    { keys: ["arrowup"], label: "zoom night", run: () => page.position.zoom(1) },
    { keys: ["arrowdown"], label: "out", run: () => page.position.zoom(-1) },
    { keys: ["t"], label: "events", run: () => openEvents(page) },
    { keys: ["m"], label: "channels", run: open("channels") },
    { keys: ["e"], label: "export", run: open("export") },
    { keys: ["v"], label: "verdict", run: open("notes") },
    ...(byId("list")
      ? [{ keys: ["a"], label: "all nights", run: () => byId("list").click() }]
      : []),
    { keys: ["delete", "backspace"], label: "unmark", run: () => page.marking.unmark() },
    { keys: ["h"], label: "artefact epoch", run: () => page.marking.markEpoch() },
  ];
}

function connectDialogs(page) {
  for (const id of ["channels", "export", "notes"]) {
    byId(`open-${id}`).onclick = () => byId(id).showModal();
  }
  byId("open-events").onclick = () => openEvents(page);
  byId("query").querySelector("button").onclick = () => page.goToQuery();
  byId("done").onchange = ({ target }) => {
    page.markDone(target.checked);
    target.blur();
  };
  const number = byId("go-number");
  number.max = page.layout.count;
  number.onfocus = () => number.select();
  number.form.onsubmit = () => page.go(number.valueAsNumber - 1);
}

function connectWindow(page) {
  const night = byId("night");
  night.onpointerdown = night.onpointermove = (event) => {
    if (event.buttons === 1) page.go(epochAt(night, event.offsetX, page.position.view));
  };
  let scrolled = 0;
  night.onwheel = (event) => {
    event.preventDefault();
    // A touchpad sends many small steps.
    scrolled += event.deltaY;
    if (Math.abs(scrolled) < WHEEL_STEP) return;
    page.position.zoom(-Math.sign(scrolled));
    scrolled = 0;
  };
  new ResizeObserver(() => page.changed()).observe(byId("signal"));
  window.addEventListener("focus", () => page.scoring.refresh());
  window.addEventListener("beforeunload", (event) => {
    if (page.scoring.isSaving) event.preventDefault();
  });
}

try {
  const page = new Page(...(await Promise.all([getJson("layout"), getJson("state")])));
  connectKeys(commandsOf(page));
  connectDisplay(page.layout, page.display);
  connectEvents(page);
  connectDialogs(page);
  connectExports(page.layout, page.scoring);
  connectWindow(page);
  page.begin();
} catch (error) {
  showAlert(error.message);
  throw error;
}
