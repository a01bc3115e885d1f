import { svg } from "../lib/dom.js";
import { signed } from "../lib/format.js";
import { axes, chart, pathOf, peak, roundUp, rule, text } from "./plot.js";

const X_TICKS = [0, 200, 400, 600].map((ms) => [ms / 1000, ms ? `${ms} ms` : "stimulus"]);

/** Microvolts against time. Data: `{times, lines: [{kind, values}], least, cursor, note}`. */
export const waveformChart = (description) =>
  chart("waveform", description, ({ times, lines, least = 1, cursor, note }, width, height) => {
    const highest = Math.max(least, peak(lines.map(({ values }) => values)));
    const limit = roundUp(highest, [1, 1.5, 2, 3, 4, 6, 8, 10]);
    const { x, y, grid, top, bottom } = axes(width, height, {
      xRange: [times[0], times.at(-1)],
      yRange: [-limit, limit],
      xTicks: X_TICKS,
      yTicks: [
        [limit, `${limit} µV`],
        [0, "0"],
        [-limit, signed(-limit)],
      ],
    });
    return [
      grid,
      rule("onset", x(0), top, x(0), bottom),
      cursor !== undefined && rule("cursor", x(cursor), top, x(cursor), bottom),
      lines.map(({ kind, values }) =>
        svg("path.line", { class: kind, d: pathOf(values.map((v, i) => [x(times[i]), y(v)])) }),
      ),
      note && text(x(times.at(-1) / 2), y(limit / 2), "middle", note),
    ];
  });
