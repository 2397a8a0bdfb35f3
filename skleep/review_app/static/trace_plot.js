// The channels around one epoch, on a scale that never follows the signal.

import { INK, LEFT, MARK_COLOURS, NOTE, Pen, QUIET } from "./canvas.js";
import { clamped, onsetOf } from "./dom.js";

const TOP = 16;
const BOTTOM = 16;
const RIGHT = 46;
const TALLEST_ROW = 280;
// In rows, for the waves that outgrow the first and the last.
const HEADROOM = 0.6;
// A slow wave must span 75 µV from peak to peak.
const SLOW_WAVE = 75;
const ECG_RANGE = 1000;
const COLOURS = { eeg: INK, eog: "#0b5a9c", emg: "#7a4a00", ecg: "#8a2f5c" };
const OWN_COLOUR = "#17663a";
// In windows up to so many seconds: the seconds between lines, and between those with a number.
const GRIDS = [
  [16, 1, 1],
  [70, 1, 5],
  [130, 5, 15],
  [Infinity, 10, 30],
];
const EVENT_LINES = 3;
const LONGEST_NOTE = 80;
const ROOM_FOR_THE_HINT = 320;

/** Return the second of the recording at a place. The `window` has its `start` and `end`. */
export function secondAt(canvas, offsetX, window) {
  const share = clamped((offsetX - LEFT) / (canvas.clientWidth - LEFT - RIGHT), 0, 1);
  return window.start + share * (window.end - window.start);
}

export function drawTraces(
  canvas,
  { layout, display, epoch, window, traces, stages, events, hint },
) {
  const pen = new Pen(canvas);
  const [right, bottom] = [pen.width - RIGHT, pen.height - BOTTOM];
  const xOf = (second) =>
    LEFT + ((second - window.start) / (window.end - window.start)) * (right - LEFT);
  const onset = onsetOf(layout, epoch);
  const frame = { pen, xOf, right, bottom, onset };

  drawGrid(frame, window);
  const count = display.channels.length;
  const height = Math.min(TALLEST_ROW, (bottom - TOP) / (count + HEADROOM));
  display.channels.forEach((number, place) => {
    const row = { top: TOP + (bottom - TOP - height * count) / 2 + place * height, height };
    const channel = { name: layout.channels[number].name, kind: display.kinds[number] };
    drawChannel(frame, row, { ...channel, gain: display.gains[number] }, display, traces?.[place]);
  });
  pen.within(LEFT, 0, right - LEFT, bottom, () => {
    drawEpochs(frame, layout, epoch, stages, traces ? hint : "Loading…");
    drawEvents(frame, events);
  });
  pen.text(display.negativeUp ? "Negative up" : "Positive up", 0, TOP / 2);
}

function drawGrid({ pen, xOf, bottom, onset }, { start, end }) {
  const [, every, labelEvery] = GRIDS.find(([longest]) => end - start <= longest);
  for (
    let second = every * Math.ceil((start - onset) / every);
    onset + second <= end;
    second += every
  ) {
    const [x, isLabelled] = [xOf(onset + second), second % labelEvery === 0];
    pen.line(x, TOP, x, bottom, isLabelled ? "#c3cad4" : "#e4e8ee");
    if (isLabelled) pen.text(`${second} s`, x, bottom + 9, { align: "center" });
  }
}

/** Pale all but this epoch, and write over the others their `stages`, as [epoch, stage]. */
function drawEpochs({ pen, xOf, right, bottom }, layout, epoch, stages, hint) {
  for (const [number, stage] of stages) {
    const [start, end] = [number, number + 1].map((edge) => xOf(onsetOf(layout, edge)));
    const [from, to] = [start, end].map((x) => clamped(x, LEFT, right));
    const isThis = number === epoch;
    if (!isThis) pen.box(from, TOP, to - from, bottom - TOP, "#dfe4eb80");
    for (const x of [start, end]) pen.line(x, 0, x, bottom, isThis ? INK : "#56607060");
    const isRoomy = isThis && to - from > ROOM_FOR_THE_HINT;
    const style = { align: "center", bold: !isRoomy, colour: isThis && !isRoomy ? INK : QUIET };
    if (to - from > 12) pen.text(isRoomy ? hint : stage, (from + to) / 2, TOP / 2, style);
  }
}

/** The words of events that begin close together go on lines of their own. */
function drawEvents({ pen, xOf, bottom }, events) {
  const ends = Array(EVENT_LINES).fill(-Infinity);
  for (const { onset, duration, text, isMark, isSelected } of events) {
    const colour = isMark ? MARK_COLOURS[text] : NOTE;
    const [from, to] = [xOf(onset), xOf(onset + duration)];
    if (isMark) pen.box(from, TOP, to - from, bottom - TOP, colour + (isSelected ? "48" : "24"));
    for (const x of [from, to]) pen.line(x, TOP, x, bottom, colour, isSelected ? [] : [2, 3]);
    const x = Math.max(from, LEFT) + 3;
    const line = ends.findIndex((end) => end < x);
    if (line < 0) continue;
    const words = isSelected ? `${text}: Del removes it` : text.slice(0, LONGEST_NOTE);
    const [y, width] = [TOP + 8 + 14 * line, pen.widthOf(words) + 6];
    pen.box(x - 2, y - 7, width, 13, "#ffffffd8");
    pen.box(from, y + 5, to - from, 2, colour);
    pen.text(words, x, y, { colour, bold: true });
    ends[line] = x + width;
  }
}

function drawChannel(frame, row, { name, kind, gain }, display, trace) {
  const { pen, right, bottom } = frame;
  const middle = row.top + row.height / 2;
  const style = { colour: COLOURS[kind] ?? OWN_COLOUR, bold: true, maxWidth: LEFT - 8 };
  pen.text(name, 0, middle - 6, style);
  if (trace)
    pen.text(trace.limits ? trace.unit : trace.filters, 0, middle + 7, { maxWidth: LEFT - 8 });
  let yOf;
  if (kind in COLOURS) {
    const range = { emg: display.emgRange, ecg: ECG_RANGE / gain }[kind] ?? display.eegRange;
    const upward = display.negativeUp ? -1 : 1;
    yOf = (microvolts) => middle - (upward * microvolts * row.height) / (2 * range);
    drawVoltageScale(frame, kind, range, yOf);
  } else if (trace) yOf = drawOwnScale(frame, row, trace.limits, gain);
  if (!trace) return;
  // The waves of the EEG, EOG and EMG may reach into the next row, as on paper.
  const keepsToRow = kind === "ecg" || trace.limits;
  const [highest, lowest] = keepsToRow ? [row.top + 1, row.top + row.height - 1] : [TOP, bottom];
  // Far off the canvas, a line is slow to draw and says no more.
  const beyond = keepsToRow ? 0 : pen.height;
  const yWithin = (value) => clamped(yOf(value), highest - beyond, lowest + beyond);
  pen.within(LEFT, TOP, right - LEFT, bottom - TOP, () =>
    drawSamples(frame, trace, yWithin, style.colour),
  );
}

function drawVoltageScale({ pen, right }, kind, range, yOf) {
  const hasLines = kind === "eeg" && SLOW_WAVE / 2 <= range;
  const half = hasLines ? SLOW_WAVE / 2 : range / 2;
  for (const level of [-half, half]) {
    if (hasLines) pen.line(LEFT, yOf(level), right, yOf(level), "#b3541e", [5, 4]);
    pen.line(right + 2, yOf(level), right + 8, yOf(level), QUIET);
  }
  pen.line(right + 5, yOf(-half), right + 5, yOf(half), QUIET);
  pen.text(`${2 * half} µV`, right + 9, yOf(0), { maxWidth: RIGHT - 9 });
}

/** Write the values at the row's edges, and return the height of any value. High is up. */
function drawOwnScale({ pen, right }, { top, height }, limits, gain) {
  const [centre, half] = [(limits[0] + limits[1]) / 2, (limits[1] - limits[0]) / 2 / gain];
  const shown = (value) => String(Number(value.toPrecision(3)));
  pen.line(LEFT, top, right + 8, top, "#c3cad4");
  pen.text(shown(centre + half), right + 4, top + 7, { maxWidth: RIGHT - 4 });
  pen.text(shown(centre - half), right + 4, top + height - 6, { maxWidth: RIGHT - 4 });
  return (value) => top + height / 2 - ((value - centre) / half) * (height / 2 - 2);
}

function drawSamples({ pen, xOf, onset }, { samples, start, seconds }, yOf, colour) {
  const { context } = pen;
  const left = xOf(onset + start);
  const step = (xOf(onset + start + seconds) - left) / samples.length;
  context.beginPath();
  let isDrawing = false;
  const perPixel = Math.floor(1 / (step * devicePixelRatio));
  for (const index of extremesOf(samples, Math.max(1, perPixel))) {
    const [x, y] = [left + index * step, yOf(samples[index])];
    if (Number.isNaN(y)) isDrawing = false;
    else if (isDrawing) context.lineTo(x, y);
    else {
      context.moveTo(x, y);
      isDrawing = true;
    }
  }
  context.strokeStyle = colour;
  context.lineWidth = 1 / devicePixelRatio;
  context.stroke();
}

/** Yield the places of the lowest and highest of each `size` samples, which share a pixel. */
function* extremesOf(samples, size) {
  for (let first = 0; first < samples.length; first += size) {
    let [lowest, highest] = [first, first];
    for (let index = first + 1; index < Math.min(first + size, samples.length); index++) {
      if (samples[index] < samples[lowest]) lowest = index;
      if (samples[index] > samples[highest]) highest = index;
    }
    yield Math.min(lowest, highest);
    if (lowest !== highest) yield Math.max(lowest, highest);
  }
}
