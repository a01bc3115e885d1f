import { predictionStrip } from "../../charts/predictions.js";
import { h, list, show } from "../../lib/dom.js";
import { markerText, number, percent } from "../../lib/format.js";
import { coalesce } from "../../lib/timing.js";
import { button, card, classTag, table } from "../../parts/controls.js";
import { empty } from "../../parts/feedback.js";
import { icon } from "../../parts/icons.js";
import { noPredictions } from "../../parts/model.js";

const N_ROWS = 6;
const REST_MS = 400;

const flag = () =>
  h("span.flag", { role: "img", "aria-label": "Artefact", title: "Artefact" }, icon("warning"));

export function predictionsCard(live, signal) {
  const strip = predictionStrip();
  const [rows, total, none] = [h("tbody"), h("span.muted.n-predictions"), h("div.absent")];
  const body = h(
    "div.stack",
    strip.element,
    table(["Marker", "Predicted", "P(target)"], rows),
    h("p.hint", "If targets are rare, well under 50% is enough for one."),
  );
  let isHeld = false;
  const hold = button("small", () => {
    isHeld = !isHeld;
    render();
  });

  const row = ({ marker, label, probability, artefact }) =>
    h(
      "tr",
      h("td.clip", { title: marker }, markerText(marker)),
      h("td", classTag(label, live.nameOf(label))),
      h("td", artefact && flag(), percent(probability)),
    );

  const render = coalesce(() => {
    const { predictions, status } = live;
    body.hidden = !predictions.length;
    none.hidden = !body.hidden;
    hold.hidden = body.hidden || !status.listening;
    show(hold, isHeld ? "Follow" : "Hold");
    show(none, noPredictions(status), (text) => empty("clock", "None yet", text));
    show(total, predictions.length ? number(predictions.at(-1).seq) : "");
    if (isHeld) return;
    strip.update(live.openPredictions);
    const latest = live.openPredictions.slice(-N_ROWS);
    list(rows, latest.reverse(), ({ seq }) => seq, row);
  }, REST_MS);
  live.watch(["prediction", "queries", "status"], render, signal);
  const title = live.status.kind === "live" ? "Live predictions" : "Predictions";
  return card("predictions", title, h("div.row", total, hold), body, none);
}
