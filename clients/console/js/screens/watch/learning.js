import { accuracyChart } from "../../charts/accuracy.js";
import { items, tolerate } from "../../lib/api.js";
import { h, show } from "../../lib/dom.js";
import { count, milliseconds, percent } from "../../lib/format.js";
import { links } from "../../lib/router.js";
import { coalesce } from "../../lib/timing.js";
import { card, link, meter } from "../../parts/controls.js";
import { notice } from "../../parts/feedback.js";
import { accuracyFigure, labelCounts, modelName } from "../../parts/model.js";

export function learningCard(live, signal) {
  const [name, size] = [h("span.model-name"), h("span.muted")];
  const [accuracy, counts, advice] = [h("div"), h("div"), h("div")];
  const curve = accuracyChart();

  function render() {
    const { id, model, frozen, n_epochs, label_counts, class_names } = live.status;
    const share = model?.target_share
      ? `, about ${percent(model.target_share)} of them targets`
      : "";
    show(name, modelName(live.status));
    show(size, count(n_epochs, "epoch") + share);
    show(accuracy, model?.accuracy, accuracyFigure);
    show(counts, [label_counts, class_names], () => labelCounts(live));
    show(advice, !frozen && [model?.should_stop, model?.advice], () => {
      if (frozen || !(model?.should_stop || model?.advice)) return null;
      const [tone, tab, text] = model.should_stop
        ? ["good", "afterwards", "Finish"]
        : ["info", "label", "Label"];
      return notice(
        tone,
        "",
        model.advice || "You can stop.",
        link("small", links.calibration(id, tab), text),
      );
    });
  }
  const loadModels = () => items(`${live.path}/models`).then(curve.update, tolerate);
  live.watch(["status"], render, signal);
  live.watch(["model"], coalesce(loadModels, 500), signal);
  const body = h("div.learning-body", h("div.stack", accuracy, counts), curve.element);
  return card("learning", name, size, body, advice);
}

function latencyText(seconds) {
  if (seconds === null) return "Latency not estimated";
  if (Math.abs(seconds) < 0.0005) return "Responses come at the same time";
  return `Responses now come ${milliseconds(Math.abs(seconds))} ${seconds > 0 ? "later" : "earlier"}`;
}

export function sourcesCard(live, signal) {
  const body = h("div.stack");
  const row = ({ subject, headset, weight, latency }) =>
    h(
      "div.weight",
      h("strong.clip", subject === live.status.subject ? headset : `${subject} · ${headset}`),
      h("span", weight === null ? "–" : percent(weight)),
      meter(weight ?? 0),
      h("span.hint", latencyText(latency)),
    );
  const rows = (sources) =>
    sources.length
      ? sources.map(row)
      : h("p.muted", "None. The model learns from your labels alone.");
  live.watch(["status"], () => show(body, live.status.sources, rows), signal);
  return card("sources", "Sources", h("span.muted", "weight in the model"), body);
}
