import { h, svg } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { rule } from "./plot.js";

const CLASSES = ["target", "nontarget"];

/** What `waveformChart` needs to draw both class averages at one channel. */
export function averageLines(averages, channel) {
  const row = averages.channels.findIndex(({ name }) => name === channel);
  const lines = CLASSES.filter((kind) => averages[kind]?.[row]).map((kind) => ({
    kind,
    values: averages[kind][row],
  }));
  return { times: averages.times, lines, note: !lines.length && "Appears with the first labels" };
}

export const averagesLegend = (averages, names) =>
  CLASSES.map((kind) =>
    h(
      "span",
      svg("svg.swatch", { "aria-hidden": "true" }, rule(`line ${kind}`, 1, 5, 21, 5)),
      h("span.clip", names[kind]),
      `(${number(averages[`n_${kind}s`])})`,
    ),
  );
