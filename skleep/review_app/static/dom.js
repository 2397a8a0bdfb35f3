// Text only ever enters the page as text, since names come from users' files.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Write seconds from the start of the recording as the clock, where it has one. */
export function timeOf(layout, seconds) {
  const total = Math.floor(layout.clock === null ? seconds : (layout.clock + seconds) % 86400);
  const parts = [Math.floor(total / 3600), Math.floor(total / 60) % 60, total % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

export const onsetOf = (layout, epoch) => layout.firstOnset + epoch * layout.duration;

export const epochOf = (layout, second) =>
  Math.floor((second - layout.firstOnset) / layout.duration);

export const clamped = (value, lowest, highest) => Math.min(highest, Math.max(lowest, value));
