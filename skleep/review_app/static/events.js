// The file's own events and the reviewer's marks: their list, and marking with the mouse.

import { byId, element, epochOf, timeOf } from "./dom.js";
import { secondAt } from "./trace_plot.js";

const MOST_LISTED = 300;
// A shorter drag is a click.
const SHORTEST_DRAG = 5;

export function connectEvents(page) {
  byId("event-filter").oninput = () => listEvents(page);
  connectDragging(page, byId("traces"));
}

export function openEvents(page) {
  listEvents(page);
  byId("events").showModal();
}

function listEvents(page) {
  const { layout, scoring } = page;
  const wanted = byId("event-filter").value.toLowerCase();
  const events = [...scoring.marks, ...layout.notes]
    .filter(({ text }) => text.toLowerCase().includes(wanted))
    .sort((one, other) => one.onset - other.onset);
  // Of too many, those around this epoch.
  const earlier = events.filter(({ onset }) => epochOf(layout, onset) < page.epoch).length;
  const first = Math.max(0, Math.min(earlier - MOST_LISTED / 2, events.length - MOST_LISTED));
  const button = (words, onclick) => element("button", { type: "button", onclick }, words);
  const rows = events.slice(first, first + MOST_LISTED).map((event) => {
    const visit = () => {
      byId("events").close();
      page.position.goToSecond(event.onset);
    };
    const remove = () => {
      page.marking.unmark(event);
      listEvents(page);
    };
    const length = event.duration ? `, ${Number(event.duration.toFixed(1))} s` : "";
    const parts = [
      button(timeOf(layout, Math.max(0, event.onset)), visit),
      ` ${event.text}${length} `,
    ];
    return element("div", {}, ...parts, event.isMark ? button("Remove", remove) : "");
  });
  const left = events.length - rows.length;
  const last = left ? `${left} more lie further from this epoch.` : rows.length ? "" : "None.";
  byId("event-list").replaceChildren(...rows, last);
}

function connectDragging(page, canvas) {
  let start = null;
  const spanTo = ({ offsetX, shiftKey }) => {
    const ends = [start, offsetX].map((x) =>
      Math.max(0, secondAt(canvas, x, page.position.window)),
    );
    const [onset, end] = ends.sort((a, b) => a - b).map((second) => Number(second.toFixed(2)));
    const duration = Number((end - onset).toFixed(2));
    return { onset, duration, text: shiftKey ? "artefact" : "arousal", isMark: true };
  };
  canvas.onpointerdown = (event) => {
    if (event.button !== 0 || !page.hasShownTraces) return;
    start = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => start !== null && page.marking.sketch(spanTo(event));
  canvas.onpointerup = (event) => {
    if (start === null) return;
    const span = spanTo(event);
    if (Math.abs(event.offsetX - start) < SHORTEST_DRAG) page.marking.selectMarkAt(span.onset);
    else if (span.duration > 0) page.marking.mark(span);
  };
  canvas.onlostpointercapture = () => {
    start = null;
    page.marking.sketch(null);
  };
}
