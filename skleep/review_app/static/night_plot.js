// The whole night. Each kind of mark has a row of its own, so that none rests on colour.

import { INK, LEFT, MARK_COLOURS, NOTE, Pen, QUIET, UNSCORED } from "./canvas.js";
import { clamped, onsetOf, timeOf } from "./dom.js";

const CHANGE = "#b3541e";
const MARKS = 11;
const AXIS = 14;
const TOP = 7;
const GAP = 3;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720, 1440];

/** The `view` has the `first` epoch that is drawn, and their `count`. */
export function epochAt(canvas, offsetX, view) {
  const share = (offsetX - LEFT) / (canvas.clientWidth - LEFT);
  return view.first + clamped(Math.floor(share * view.count), 0, view.count - 1);
}

export function drawNight(canvas, { layout, scoring, epoch, view, spectrogram, justChanged }) {
  const pen = new Pen(canvas);
  const step = (pen.width - LEFT) / view.count;
  const xOf = (number) => LEFT + (number - view.first) * step;
  const xOfSecond = (second) => xOf((second - layout.firstOnset) / layout.duration);
  // On whole pixels, or seams would show between the epochs.
  const span = (from, to, y, height, colour) => {
    const [left, right] = [Math.round(from), Math.round(to)];
    pen.box(left, y, Math.max(right - left, 1), height, colour);
  };
  const night = {
    pen,
    layout,
    scoring,
    xOf,
    epochs: Array.from({ length: view.count }, (_, place) => view.first + place),
    bar: (number, ...rest) => span(xOf(number), xOf(number + 1), ...rest),
    event: ({ onset, duration }, ...rest) =>
      span(xOfSecond(onset), xOfSecond(onset + duration), ...rest),
    label: (words, y) => pen.text(words, LEFT - 6, y, { align: "right", maxWidth: LEFT - 8 }),
  };
  const strips = stripsOf(night, justChanged);
  const room = pen.height - TOP - strips.length * MARKS - AXIS - 2 * GAP;
  let y = TOP + drawHypnogram(night, 0.54 * room);
  for (const [words, draw] of strips) {
    night.label(words, y + MARKS / 2);
    pen.within(LEFT, y, pen.width, MARKS, () => draw(y));
    y += MARKS;
  }
  const spectrogramHeight = layout.hasProbabilities ? 0.32 * room : 0.46 * room;
  drawSpectrogram(night, spectrogram, y + GAP, spectrogramHeight);
  if (layout.hasProbabilities) drawConfidence(night, y + spectrogramHeight + 2 * GAP);
  drawAxis(pen, layout, xOfSecond);
  drawLights(pen, scoring.state.darkSpans, xOfSecond);
  drawCursor(pen, xOf(epoch + 0.5), step);
  canvas.dataset.view = `${view.first} ${view.count}`;
}

function drawHypnogram({ pen, layout, scoring, epochs, xOf, bar, label }, height) {
  const rung = height / layout.rungs.length;
  const yOf = (stage) => TOP + height - (layout.rungs.indexOf(stage) + 0.5) * rung;
  for (const stage of layout.rungs) label(stage, yOf(stage));
  for (const number of epochs) {
    const [before, stage] = [scoring.stage(number - 1) ?? "?", scoring.stage(number)];
    if (stage === "?") bar(number, TOP, height, UNSCORED);
    else if (before !== stage && before !== "?") {
      pen.line(xOf(number), yOf(before), xOf(number), yOf(stage), "#aab2bd");
    }
  }
  for (const number of epochs) {
    const stage = scoring.stage(number);
    if (stage !== "?") bar(number, yOf(stage) - 3, 6, layout.colours[stage]);
  }
  return height;
}

/** Return each row of marks as its label, and a function that draws it from a height down. */
function stripsOf({ layout, scoring, epochs, bar, event }, justChanged) {
  const full = (numbers, y, colour) => {
    for (const number of numbers) bar(number, y + 1, MARKS - 2, colour);
  };
  const thin = (numbers, y, colour) => {
    for (const number of numbers) bar(number, y + 4, 3, colour);
  };
  const byPerson = (y) => {
    thin(
      epochs.filter((number) => scoring.state.byPerson[number]),
      y,
      "#8d97a5",
    );
    full(
      epochs.filter((number) => scoring.isReviewed(number)),
      y,
      INK,
    );
  };
  const changed = (y) => {
    thin(
      epochs.filter((number) => scoring.stage(number) !== layout.startStages[number]),
      y,
      CHANGE,
    );
    full(justChanged, y, CHANGE);
  };
  const disagreements = (y) =>
    full(
      epochs.filter((number) => scoring.differs(layout.other, number)),
      y,
      "#a3211b",
    );
  const events = (y) => {
    for (const note of layout.notes) event(note, y + 4, 3, NOTE);
    for (const mark of scoring.marks) event(mark, y + 1, MARKS - 2, MARK_COLOURS[mark.text]);
  };
  return [
    ["By a person", byPerson],
    !layout.isBlind && ["Changed", changed],
    layout.other && ["Disagreements", disagreements],
    ["Events", events],
  ].filter(Boolean);
}

function drawSpectrogram({ pen, layout, xOf, label }, image, y, height) {
  pen.within(LEFT, y, pen.width, height, () => {
    pen.box(LEFT, y, pen.width, height, UNSCORED);
    pen.context.imageSmoothingEnabled = xOf(1) - xOf(0) < 2;
    if (image.naturalWidth)
      pen.context.drawImage(image, xOf(0), y, xOf(layout.count) - xOf(0), height);
  });
  label("0–30 Hz", y + height / 2);
}

function drawConfidence({ pen, layout, scoring, epochs, bar, label }, y) {
  const height = pen.height - AXIS - y;
  label("Confidence", y + height / 2);
  // The doubt is cut out of a full strip, so that it shows where epochs share a pixel.
  pen.box(LEFT, y, pen.width, height, "#8d97a5");
  for (const number of epochs) {
    const column = layout.stageSet.indexOf(scoring.stage(number));
    const percent = scoring.state.opinions[number][column] ?? 0;
    if (!scoring.isReviewed(number)) bar(number, y, height * (1 - percent / 100), "#fff");
  }
}

function drawAxis(pen, layout, xOfSecond) {
  const end = onsetOf(layout, layout.count);
  const isRoomy = (minutes) => xOfSecond(60 * minutes) - xOfSecond(0) > 70;
  const every = 60 * (TICK_MINUTES.find(isRoomy) ?? TICK_MINUTES.at(-1));
  const first = (every - ((layout.clock ?? 0) % every)) % every;
  for (let second = first; second < end; second += every) {
    const x = xOfSecond(second);
    if (x < LEFT || x > pen.width - 16) continue;
    pen.line(x, pen.height - AXIS, x, pen.height - AXIS + 2, QUIET);
    pen.text(timeOf(layout, second + 0.5).slice(0, -3), x, pen.height - 5, { align: "center" });
  }
}

/** Pale the time before, between and after the stretches in the dark. */
function drawLights(pen, darkSpans, xOfSecond) {
  const bottom = pen.height - AXIS;
  const xOf = (second) => clamped(xOfSecond(second), LEFT, pen.width - 1);
  const ons = [-Infinity, ...darkSpans.map(({ on }) => on)];
  const offs = [...darkSpans.map(({ off }) => off), darkSpans.length ? Infinity : null];
  for (const [number, on] of ons.entries()) {
    const off = offs[number];
    if (on === null || off === null) continue;
    pen.box(xOf(on), 0, xOf(off) - xOf(on), bottom, "#ffffffa0");
    const isInView = (second) => Math.abs(xOf(second) - xOfSecond(second)) < 2;
    for (const x of [on, off].filter(isInView).map(xOf)) {
      pen.line(x, 0, x, bottom, INK, [4, 3]);
    }
  }
}

function drawCursor(pen, x, step) {
  const { context } = pen;
  if (step > 4) pen.box(x - step / 2, TOP, step, pen.height - AXIS - TOP, "#0000001f");
  pen.box(x - 1.5, TOP, 3, pen.height - AXIS - TOP, "#ffffffb0");
  pen.line(x, 0, x, pen.height - AXIS, "#000");
  context.fillStyle = "#000";
  context.beginPath();
  context.moveTo(x - 6, 0);
  context.lineTo(x + 6, 0);
  context.lineTo(x, TOP);
  context.fill();
}
