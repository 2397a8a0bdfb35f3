// The night's stages as the server last gave them, with this page's own actions laid over them.
// Actions are sent one by one and in order, and no key waits for that.

import { getJson, postJson } from "./server.js";

export const UNDO = "undo";

export class Scoring {
  #unsent = [];
  // Those that are on disk, each with its revision, and that `state` does not show yet.
  #unshown = [];
  #standing;
  #corrections = new Map();
  #isRefreshing = false;
  #wantsRefresh = false;

  /** `listener` has changed(), rescored(epochs), changedElsewhere() and failed(error, lost). */
  constructor(state, listener) {
    this.state = state;
    this.revision = state.revision;
    this.listener = listener;
    this.#layActionsOver();
  }

  get isSaving() {
    return this.#unsent.length > 0;
  }

  get isRescoring() {
    return this.state.revision < this.revision;
  }

  /** The action that an undo would take back, if there is one. */
  get lastAction() {
    return this.#standing.at(-1);
  }

  get isMarkedDone() {
    return this.#standing.findLast((action) => "done" in action)?.done ?? false;
  }

  /** The stages that the server asks about, except where a key since then has answered. */
  get queries() {
    const isAnswered = (epoch) => this.#pending.some((action) => action.epoch === epoch);
    return this.state.queries.filter(
      ({ epoch, stage }) => this.#corrections.get(epoch) === stage && !isAnswered(epoch),
    );
  }

  /** Whether both this scoring and the other scorer's have a stage, and those differ. */
  differs(other, epoch) {
    const [ours, theirs] = [this.stage(epoch), other.stages[epoch]];
    return ours !== "?" && theirs !== "?" && other.names[ours] !== theirs;
  }

  stage(epoch) {
    return this.#corrections.get(epoch) ?? this.state.stages[epoch];
  }

  isReviewed(epoch) {
    return this.#corrections.has(epoch) || this.state.reviewed[epoch];
  }

  send(action) {
    this.#unsent.push(action);
    if (this.#unsent.length === 1) this.#sendAll();
    this.#changed();
  }

  get #pending() {
    return [...this.#unshown.map(({ action }) => action), ...this.#unsent];
  }

  #changed() {
    this.#layActionsOver();
    this.listener.changed();
  }

  #layActionsOver() {
    this.#standing = [...this.state.actions];
    for (const action of this.#pending) {
      if (action === UNDO) this.#standing.pop();
      else this.#standing.push(action);
    }
    const staged = this.#standing.filter((action) => action.stage);
    this.#corrections = new Map(staged.map(({ epoch, stage }) => [epoch, stage]));
    const marks = new Map();
    for (const { mark, unmark, onset, duration } of this.#standing) {
      const key = `${mark ?? unmark} ${onset} ${duration}`;
      if (mark) marks.set(key, { onset, duration, text: mark, isMark: true });
      else if (unmark) marks.delete(key);
    }
    this.marks = [...marks.values()];
  }

  async #sendAll() {
    while (this.isSaving) {
      const [action] = this.#unsent;
      try {
        const answer = await postJson("actions", { revision: this.revision, action });
        this.revision = answer.revision;
        this.#unshown.push({ action: this.#unsent.shift(), revision: answer.revision });
        this.refresh();
      } catch (error) {
        // One that is refused for itself does not take the later ones with it.
        const lost = this.#unsent.splice(0, error.isRefusal ? 1 : this.#unsent.length);
        this.listener.failed(error, lost);
        if (error.isStale) this.refresh();
      }
      this.#changed();
    }
  }

  /** Fetch the stages anew. Calls that come meanwhile share one more request. */
  async refresh() {
    this.#wantsRefresh = true;
    if (this.#isRefreshing) return;
    this.#isRefreshing = true;
    try {
      while (this.#wantsRefresh) {
        this.#wantsRefresh = false;
        this.#take(await getJson("state"));
      }
    } catch (error) {
      this.listener.failed(error, []);
    } finally {
      this.#isRefreshing = false;
    }
  }

  #take(state) {
    const isAhead = state.revision > this.revision;
    // It may hold the action on its way. If it holds another tab's, that action must be refused.
    if (isAhead && this.isSaving) return;
    const before = this.state;
    this.state = state;
    this.#unshown = this.#unshown.filter(({ revision }) => revision > state.revision);
    if (isAhead) {
      this.revision = state.revision;
      this.listener.changedElsewhere();
    }
    if (state.revision !== before.revision) {
      const isRescored = (epoch) =>
        state.stages[epoch] !== before.stages[epoch] &&
        !(state.byPerson[epoch] || before.byPerson[epoch]);
      this.listener.rescored([...state.stages.keys()].filter(isRescored));
    }
    this.#changed();
  }
}
