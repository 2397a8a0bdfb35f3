// The traces of epochs, fetched ahead and kept for a while.

import { getJson } from "./server.js";

const MOST_KEPT = 40;
const kept = new Map();

function decoded({ samples, ...rest }) {
  const text = atob(samples);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return { samples: new Float32Array(bytes.buffer), ...rest };
}

/** Returns `{ traces, loading }`, in which `traces` is set once they have come. */
export function signalsOf(epoch, display) {
  const asked = (number) => ["channel", `${number}:${display.kinds[number]}`];
  const query = new URLSearchParams(display.channels.map(asked));
  query.set("notch", display.notch);
  query.set("window", Math.round(display.window));
  if (!display.band) query.set("raw", "");
  const address = `traces/${epoch}?${query}`;
  let entry = kept.get(address);
  if (!entry) {
    entry = {};
    entry.loading = getJson(address).then((traces) => {
      entry.traces = traces.map(decoded);
    });
    entry.loading.catch(() => kept.delete(address));
  }
  kept.delete(address);
  kept.set(address, entry);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  return entry;
}
