import { svg } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { isFaulty } from "./head.js";
import { chart, pathOf, scale, text } from "./plot.js";

const LANE_MICROVOLTS = 60;
const MIN_LANE = 17;
const COLUMN_WIDTH = 220;

/** The last seconds of each channel, in as many columns as it takes to keep them legible. */
export function traces() {
  const { element, update } = chart("traces", "The last seconds of each channel", draw);
  const nColumns = (n, width) =>
    Math.max(1, Math.min(Math.ceil(n / 16), Math.floor(width / COLUMN_WIDTH)));

  function draw(channels, width, height) {
    const columns = nColumns(channels.length, width);
    const nRows = Math.ceil(channels.length / columns);
    const lane = height / nRows;
    return channels.map((channel, index) => {
      const left = (Math.floor(index / nRows) * (width + 20)) / columns;
      const right = left + (width + 20) / columns - 20;
      const middle = ((index % nRows) + 0.5) * lane;
      const [start, end] = [left + 42, right - 62];
      // A narrow column shows less time rather than a blur.
      const trace = channel.trace.slice(-Math.max(2, Math.floor(end - start)));
      const x = scale([0, trace.length - 1], [start, end]);
      const y = (value) => middle - lane * Math.max(-0.8, Math.min(0.8, value / LANE_MICROVOLTS));
      const tone = isFaulty(channel) && "error";
      const { status, amplitude } = channel.quality ?? {};
      const verdict =
        status === "good" ? `${Math.round(amplitude)} µV` : words(status ?? "no signal");
      return [
        text(left, middle, "start", channel.name.slice(0, 7), "trace-name"),
        svg("path.line.trace", {
          class: tone,
          d: pathOf(trace.map((v, i) => [x(i), y(v)])),
        }),
        text(right, middle, "end", verdict, tone),
      ];
    });
  }

  return {
    element,
    update(channels) {
      const nRows = Math.ceil(channels.length / nColumns(channels.length, element.clientWidth));
      element.style.minHeight = `${nRows * MIN_LANE}px`;
      update(channels);
    },
  };
}
