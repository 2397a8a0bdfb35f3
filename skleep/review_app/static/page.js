// What each command does at the present epoch, and where it leads.

import { Display } from "./display.js";
import { showDisplay } from "./display_controls.js";
import { byId, counted, epochOf, onsetOf } from "./dom.js";
import { Marking } from "./marking.js";
import { drawNight } from "./night_plot.js";
import { Position } from "./position.js";
import { Scoring, UNDO } from "./scoring.js";
import { signalsOf } from "./signals.js";
import { described, showAlert, showNews, showTexts } from "./texts.js";
import { drawTraces } from "./trace_plot.js";

export class Page {
  // The suggestions that were visited, in order, whether decided or passed over.
  #visited = [];
  // The queries that the reviewer was taken to, and the disagreement that X led to last.
  #queried = new Set();
  #disagreement = null;
  #justChanged = [];
  // What went wrong, until the next command that writes; and whether that lost an action.
  #trouble = "";
  #hasLost = false;
  #isDrawDue = false;
  // What the traces' canvas shows, so that it is not drawn again for every answer of the server.
  #drawn = "";
  #spectrogram = new Image();

  constructor(layout, state) {
    this.layout = layout;
    this.scoring = new Scoring(state, this);
    this.display = new Display(
      layout,
      () => this.changed(),
      (error) => this.failed(error, []),
    );
    this.position = new Position(layout, this.display, () => this.changed());
    this.marking = new Marking(this);
    this.#spectrogram.onload = () => this.changed();
    this.#spectrogram.src = "spectrogram.png";
  }

  get epoch() {
    return this.position.epoch;
  }

  go(epoch) {
    this.position.go(epoch);
  }

  nextSuggestion() {
    const query = this.scoring.queries.find((one) => !this.#queried.has(described(one)));
    if (query) return this.goToQuery(query);
    if (this.#upcoming(this.#visited).length === 0) this.#visited = [];
    const [epoch] = this.#upcoming(this.#visited);
    if (epoch === undefined) return showNews("No other epoch is left to suggest.");
    this.#visited.push(epoch);
    this.go(epoch);
  }

  goToQuery(query = this.scoring.queries[0]) {
    this.#queried.add(described(query));
    // From there, a key leads on as it would have from here.
    if (this.#visited.at(-1) === this.epoch) this.#visited.push(query.epoch);
    this.go(query.epoch);
  }

  /** A step of -1 goes back. */
  nextDisagreement(step, from = this.epoch) {
    const { other, startStages } = this.layout;
    const all = [...startStages.keys()].filter((epoch) => this.scoring.differs(other, epoch));
    const next = step > 0 ? all.find((e) => e > from) : all.findLast((e) => e < from);
    if (next === undefined)
      return showNews(`There is no ${step > 0 ? "later" : "earlier"} disagreement.`);
    this.#disagreement = next;
    this.go(next);
  }

  previousSuggestion() {
    if (this.#visited.at(-1) === this.epoch && this.#visited.length > 1) this.#visited.pop();
    this.go(this.#visited.at(-1) ?? this.epoch);
  }

  nextChange() {
    const isChanged = (stage, epoch) =>
      this.scoring.stage(epoch) !== stage && !this.scoring.isReviewed(epoch);
    const { startStages } = this.layout;
    const changed = [...startStages.keys()].filter((epoch) => isChanged(startStages[epoch], epoch));
    if (changed.length === 0) return showNews("The model has changed no epoch.");
    this.go(changed.find((epoch) => epoch > this.epoch) ?? changed[0]);
  }

  get hasShownTraces() {
    return byId("traces").dataset.epoch === String(this.epoch);
  }

  /** How the reviewer came to this epoch. */
  get #route() {
    if (this.#disagreement === this.epoch) return "disagreement";
    return this.#visited.at(-1) === this.epoch ? "suggestion" : "epoch";
  }

  /** Stage this epoch, or without a stage accept it, and go on as the reviewer came. */
  give(given) {
    if (!this.hasShownTraces)
      return showNews(`That key was not taken: epoch ${this.epoch + 1} was not shown yet.`);
    if (!given && this.layout.isBlind && !this.scoring.isReviewed(this.epoch))
      return showNews("This epoch has no stage to accept. Press a stage's key.");
    const route = this.#route;
    this.send({ epoch: this.epoch, stage: given ?? this.scoring.stage(this.epoch) });
    if (route === "disagreement") this.nextDisagreement(1);
    else if (route === "suggestion") this.nextSuggestion();
    else this.go(this.epoch + 1);
  }

  markDone(done) {
    this.send({ done });
  }

  /** The epoch in which the lights are switched is in bed. */
  switchLights(lights) {
    this.send({ lights, seconds: onsetOf(this.layout, this.epoch + (lights === "on")) });
  }

  /** Go to the epoch at once, so that the next key is for that one. */
  undo() {
    const action = this.scoring.lastAction;
    if (!action) return showNews("There is nothing to undo.");
    this.send(UNDO, `Undid ${described(action)}.`);
    const place = this.#visited.lastIndexOf(action.epoch);
    if (place >= 0) this.#visited.length = place + 1;
    if ("onset" in action) this.position.goToSecond(action.onset);
    else this.go(action.epoch ?? this.epoch);
  }

  send(action, news = `Set ${described(action)}.`) {
    this.#trouble = "";
    this.#hasLost = false;
    showNews(news);
    this.scoring.send(action);
  }

  #upcoming(passedOver) {
    const isFresh = (epoch) => !passedOver.includes(epoch) && !this.scoring.isReviewed(epoch);
    const isHere = (epoch) => epoch === this.epoch && this.#drawn !== "";
    return this.scoring.state.suggestions.filter((epoch) => isFresh(epoch) && !isHere(epoch));
  }

  rescored(epochs) {
    this.#justChanged = epochs;
    const [last] = byId("news").textContent.split(" The model");
    if (epochs.length)
      showNews(`${last} The model changed ${counted(epochs.length, "other epoch")}.`);
  }

  changedElsewhere() {
    this.#trouble ||= "This night was changed in another tab. This page now shows that.";
  }

  failed(error, lost) {
    if (lost.length === 0) {
      if (!this.#hasLost) this.#trouble = error.message;
    } else {
      const remedy = error.isStale
        ? " This page now shows that. Look, and press the key again."
        : "";
      this.#trouble = `Not saved: ${lost.map(described).join(", ")}. ${error.message}${remedy}`;
      this.#hasLost = true;
      showNews("");
      this.go(lost[0].epoch ?? this.epoch);
    }
    this.changed();
  }

  /** Say it at once, and draw it with the next frame. */
  changed() {
    const { scoring } = this;
    showTexts(this.layout, scoring, this.epoch);
    showDisplay(this.display);
    showAlert(this.#trouble || (scoring.state.unwritten ?? ""));
    const saved = scoring.isRescoring ? "Saved, re-scoring…" : "Saved";
    const settled = this.#hasLost ? "Not saved" : scoring.revision ? saved : "No changes";
    byId("saved").textContent = scoring.isSaving ? "Saving…" : settled;
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      this.#isDrawDue = false;
      this.#draw();
    });
  }

  #draw() {
    const { layout, scoring, epoch } = this;
    sessionStorage.setItem(`${location.pathname} place`, JSON.stringify([epoch, this.#visited]));
    drawNight(byId("night"), {
      layout,
      scoring,
      epoch,
      view: this.position.view,
      spectrogram: this.#spectrogram,
      justChanged: this.#justChanged,
    });
    this.#drawTraces();
  }

  /** Return to where this tab was before a reload, or else go to the first task. */
  begin() {
    const place = JSON.parse(sessionStorage.getItem(`${location.pathname} place`));
    if (place) [this.position.epoch, this.#visited] = place;
    else if (this.layout.other) this.nextDisagreement(1, -1);
    else this.nextSuggestion();
    this.changed();
  }

  #drawTraces() {
    const { layout, display, epoch } = this;
    const canvas = byId("traces");
    const { traces, loading } = signalsOf(epoch, display);
    const { window } = this.position;
    const [first, last] = [window.start, window.end].map((second) => epochOf(layout, second));
    const numbers = Array.from({ length: last - first + 1 }, (_, place) => first + place);
    const scene = {
      epoch,
      window,
      stages: numbers.map((number) => [number, this.scoring.stage(number) ?? ""]),
      events: this.marking.eventsInView(),
      hint: `A stage key goes on to the next ${this.#route}`,
    };
    const size = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    const shown = JSON.stringify([scene, display, size, Boolean(traces)]);
    if (shown !== this.#drawn) {
      this.#drawn = shown;
      drawTraces(canvas, { layout, display, traces, ...scene });
      const texts = scene.events.map(({ text }) => text);
      canvas.ariaLabel = [`${Math.round(window.end - window.start)} s of signal`, ...texts].join(
        ", ",
      );
      canvas.dataset.epoch = traces ? epoch : "";
    }
    if (traces) {
      const likely = [epoch + 1, epoch - 1, ...this.#upcoming(this.#visited).slice(0, 1)];
      for (const next of likely.filter((number) => number >= 0 && number < layout.count))
        signalsOf(next, display);
    } else {
      loading.then(
        () => this.changed(),
        (error) => showAlert(this.#trouble || error.message),
      );
    }
  }
}
