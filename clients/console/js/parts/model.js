import { h } from "../lib/dom.js";
import { count, number, percent } from "../lib/format.js";
import { classTag, meter } from "./controls.js";
import { icon } from "./icons.js";

export const modelName = ({ model_version }) =>
  model_version ? `Model ${model_version}` : "No model yet";

/** The model's accuracy, but only once chance is ruled out: until then it would reassure falsely. */
export const shownAccuracy = (model) => (model?.verdict === "works" && model.accuracy) || null;

/** The notice that the set-up does not work, which may come before there is any model. */
export const failureOf = ({ notices }) => notices.find(({ code }) => code === "not_working");

function accuracyWords(model) {
  const accuracy = shownAccuracy(model);
  if (accuracy) {
    return [
      `${model.basis} accuracy`,
      `likely ${percent(accuracy.low)} to ${percent(accuracy.high)}`,
    ];
  }
  if (model?.verdict === "fails") return [h("strong", "Not working"), "no better than chance"];
  if (model?.accuracy) return ["no accuracy yet", "chance is not ruled out"];
  return ["no accuracy yet", model?.n_labels ? "it needs more labels" : "it needs labels"];
}

/** The accuracy in figures, and on a scale from chance to perfect. */
export function accuracyFigure(model) {
  const accuracy = shownAccuracy(model);
  const fails = model?.verdict === "fails";
  const place = (share) => 100 * Math.max(0, 2 * share - 1);
  const { value, low, high } = accuracy ?? {};
  const band = { left: `${place(low)}%`, right: `${100 - place(high)}%` };
  const [first, second] = accuracyWords(model);
  const absent = fails ? icon("warning") : "–";
  return h(
    "div.accuracy",
    { class: fails && "fails" },
    h(
      "p.accuracy-text",
      h("span.figure", { class: !accuracy && "unknown" }, accuracy ? percent(value) : absent),
      h("span.muted", first, h("br"), second),
    ),
    h(
      "div.gauge",
      accuracy && h("span.band", { style: band }),
      accuracy && h("span.point", { style: { left: `${place(value)}%` } }),
    ),
    h("p.gauge-ends", h("span", "50% is chance"), h("span", "100%")),
  );
}

/** What the labels have gained over the model that had none; null if that is not known. */
export function gainText(model) {
  const [accuracy, without] = [shownAccuracy(model), model?.accuracy_without_labels];
  if (!accuracy || !model.n_labels || typeof without !== "number") return null;
  const points = Math.round(100 * accuracy.value) - Math.round(100 * without);
  const gain = points > 0 ? `gained ${count(points, "point")}` : "gained nothing yet";
  return `The labels have ${gain}: ${percent(without)} without them.`;
}

/** How far there is to go, as `[done, toGo]` labels; null once there is nothing to say. */
export function distanceOf({ frozen, model, n_labels }) {
  if (frozen || !model || model.should_stop || model?.verdict === "fails") return null;
  if (typeof model.labels_to_go !== "number") return null;
  // The model is a few labels behind the operator.
  return [n_labels, Math.max(1, model.labels_to_go - Math.max(0, n_labels - model.n_labels))];
}

export function distanceMeter(distance) {
  if (!distance) return null;
  const [done, toGo] = distance;
  return h(
    "div.distance",
    h(
      "p",
      h("strong", `About ${count(toGo, "label")} to go`),
      h("span.muted", `${number(done)} so far`),
    ),
    meter(done / (done + toGo)),
  );
}

export const labelCounts = (live) =>
  h(
    "dl.counts",
    Object.entries(live.status.label_counts).map(([label, n]) =>
      h("div", h("dt", classTag(label, live.nameOf(label))), h("dd", number(n))),
    ),
  );

/** Why there are no predictions to show. */
export function noPredictions({ kind, frozen, model_version, sources }) {
  if (kind === "import") return "An imported source is learned from, and makes no predictions.";
  if (kind === "offline") return "Every epoch of the file gets a prediction when you finish.";
  if (frozen && !model_version) return "This calibration finished without a model.";
  if (model_version || sources.length) return "Predictions begin with the next stimuli.";
  return "Predictions begin once both classes have a label.";
}
