import { h } from "../lib/dom.js";
import { number, percent } from "../lib/format.js";
import { classTag } from "./controls.js";

export const modelName = ({ model_version }) =>
  model_version ? `Model ${model_version}` : "No model yet";

/** The estimate in figures, and on a scale from chance to perfect. */
export function accuracyFigure(accuracy) {
  const place = (share) => 100 * Math.max(0, 2 * share - 1);
  const { value, low, high } = accuracy ?? {};
  const band = { left: `${place(low)}%`, right: `${100 - place(high)}%` };
  return h(
    "div.accuracy",
    h(
      "p.accuracy-text",
      h("span.figure", { class: !accuracy && "unknown" }, accuracy ? percent(value) : "–"),
      h(
        "span.muted",
        "estimated accuracy",
        h("br"),
        accuracy ? `likely ${percent(low)} to ${percent(high)}` : "none yet",
      ),
    ),
    h(
      "div.gauge",
      accuracy && h("span.band", { style: band }),
      accuracy && h("span.point", { style: { left: `${place(value)}%` } }),
    ),
    h("p.gauge-ends", h("span", "50% is chance"), h("span", "100%")),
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
