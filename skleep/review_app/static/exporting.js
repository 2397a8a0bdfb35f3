// Download the scoring and the marks in each format.

import { byId, element } from "./dom.js";
import { request } from "./server.js";

const TITLES = {
  ".csv": "CSV",
  ".edf": "EDF+",
  ".tsv": "BIDS events",
  ".annot": "Luna",
  ".eannot": "Luna, stages only",
};

export function connectExports(layout, scoring) {
  const buttons = (id, suffixes, route, stem) => {
    for (const suffix of suffixes) {
      const onclick = () => download(route + suffix, stem + suffix, scoring);
      const title = `${TITLES[suffix] ?? ""} (${suffix})`;
      byId(id).append(element("button", { type: "button", onclick }, title));
    }
  };
  buttons("formats", layout.formats, "export", layout.stem);
  buttons("mark-formats", layout.markFormats, "marks", `${layout.stem}-marks`);
}

async function download(address, name, scoring) {
  const notes = byId("export-notes");
  try {
    while (scoring.isSaving) await new Promise((resolve) => setTimeout(resolve, 20));
    const response = await request(address);
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: name }).click();
    URL.revokeObjectURL(href);
    notes.textContent = [`Downloaded ${name}`, ...JSON.parse(response.headers.get("X-Notes"))].join(
      ": ",
    );
  } catch (error) {
    notes.textContent = error.message;
  }
}
