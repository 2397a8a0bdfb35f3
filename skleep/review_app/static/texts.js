// Everything that the page says in words.

import { UNSCORED } from "./canvas.js";
import { byId, counted, element, onsetOf, timeOf } from "./dom.js";
import { UNDO } from "./scoring.js";

const LEAST_PERCENT = 5;

export function showNews(words) {
  byId("news").textContent = words;
}

export function showAlert(words) {
  byId("alert").textContent = words;
  byId("alert").hidden = !words;
}

export function described(action) {
  if (action === UNDO) return "undo";
  if (action.lights) return `lights ${action.lights}`;
  if (action.mark) return `an ${action.mark} of ${action.duration} s`;
  if (action.unmark) return `the removal of an ${action.unmark}`;
  if ("done" in action) return `this night as ${action.done ? "" : "not "}done`;
  return `${action.stage} for epoch ${action.epoch + 1}`;
}

export function showTexts(layout, scoring, epoch) {
  showEpoch(layout, scoring, epoch);
  showProgress(layout, scoring);
  showStatistics(layout, scoring.state, epoch);
  showQuery(scoring.queries, epoch);
  byId("done").checked = scoring.isMarkedDone;
}

function showQuery(queries, shown) {
  const query = queries.find(({ epoch }) => epoch === shown) ?? queries[0];
  byId("query").hidden = !query;
  if (!query) return;
  const [words, button] = byId("query").children;
  button.hidden = query.epoch === shown;
  const remedy = button.hidden ? " Press Enter to keep it, or another stage." : "";
  words.textContent = `${described(query)} ${query.effect}, against the model and the epochs beside it.${remedy}`;
}

function showEpoch(layout, scoring, epoch) {
  const stage = scoring.stage(epoch);
  const onset = onsetOf(layout, epoch);
  const { darkSpans } = scoring.state;
  const isOutside = ({ off, on }) =>
    onset + layout.duration <= (off ?? 0) || onset >= (on ?? Infinity);
  const isLit = darkSpans.length > 0 && darkSpans.every(isOutside);
  byId("stage").textContent = stage;
  byId("stage").style.borderColor = layout.colours[stage] ?? UNSCORED;
  byId("where").textContent = `Epoch ${epoch + 1} of ${layout.count}`;
  const facts = [timeOf(layout, onset), scorerOf(layout, scoring, epoch), isLit && "lights on"];
  byId("who").textContent = `· ${facts.filter(Boolean).join(" · ")}`;
  const opinions = [otherOpinionOf(layout, scoring, epoch), opinionOf(layout, scoring, epoch)];
  byId("opinion").textContent = opinions.filter(Boolean).join(" · ");
}

function otherOpinionOf({ other }, scoring, epoch) {
  if (!other) return "";
  const notes = [
    other.byModel[epoch] && "model-labelled",
    scoring.differs(other, epoch) && "differs",
  ];
  return [`${other.name}: ${other.stages[epoch]}`, ...notes.filter(Boolean)].join(", ");
}

function scorerOf(layout, scoring, epoch) {
  if (layout.isBlind) return scoring.isReviewed(epoch) ? "scored" : "not scored yet";
  const first = layout.startStages[epoch];
  const change = scoring.stage(epoch) === first ? "" : `, was ${first}`;
  if (scoring.isReviewed(epoch)) return `reviewed by a person${change}`;
  return scoring.state.byPerson[epoch] ? "from the earlier scoring" : `by the model${change}`;
}

function opinionOf(layout, scoring, epoch) {
  if (layout.isBlind) return "";
  const likeliest = scoring.state.opinions[epoch]
    .map((percent, column) => ({ percent, stage: layout.stageSet[column] }))
    .filter(({ percent }) => percent >= LEAST_PERCENT)
    .sort((one, other) => other.percent - one.percent);
  if (likeliest.length === 0) return "The model has no usable signal here";
  if (!layout.hasProbabilities) return `Model: ${likeliest[0].stage}`;
  return `Model: ${likeliest.map(({ stage, percent }) => `${stage} ${percent} %`).join(", ")}`;
}

function showProgress(layout, scoring) {
  const { state } = scoring;
  const reviewed = state.reviewed.filter(Boolean).length;
  const byModel = state.byPerson.filter((isPersons) => !isPersons).length;
  const earlier = layout.count - reviewed - byModel;
  const parts = [`${reviewed} reviewed (${((100 * reviewed) / layout.count).toFixed(1)} %)`];
  if (earlier)
    parts.push(`${earlier} from the earlier scoring, ${state.disputed} of them disputed`);
  if (layout.isBlind) parts.push(`${byModel} to go`);
  else if (byModel) {
    const estimate = layout.hasProbabilities
      ? `, which expects about ${counted(state.expectedErrors, "error")}`
      : "";
    parts.push(`${byModel} by the model${estimate}`);
  }
  if (layout.other) {
    const count = state.stages.filter((_, epoch) => scoring.differs(layout.other, epoch)).length;
    parts.push(`${counted(count, "disagreement")} with ${layout.other.name}`);
  }
  byId("progress").textContent = parts.join(" · ");
}

function showStatistics(layout, { periods, advice }, epoch) {
  const onset = onsetOf(layout, epoch + 0.5);
  const number = Math.max(
    0,
    periods.findLastIndex((period) => period.onset <= onset),
  );
  const { figures, minutes, ranges } = periods[number];
  const heading =
    periods.length > 1 ? [["Sleep period", `${number + 1} of ${periods.length}`]] : [];
  const row = (name, value) => [
    element("dt", {}, ...name),
    element("dd", {}, value),
    element("span", { className: "range" }, ranges[name.at(-1)] ?? ""),
  ];
  const swatch = (stage) =>
    element("span", { className: "swatch", style: `background: ${layout.colours[stage]}` });
  byId("figures").replaceChildren(
    ...[...heading, ...figures].flatMap(([name, value]) => row([name], value)),
  );
  byId("minutes").replaceChildren(
    ...minutes.flatMap(([stage, value]) => row([swatch(stage), stage], value)),
  );
  byId("advice").textContent = advice?.text ?? "";
  byId("advice").className = advice?.mayStop ? "good" : "quiet";
}
