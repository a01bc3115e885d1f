import { fill, h, svg } from "../lib/dom.js";

/** An SVG as large as its box. `draw(data, width, height)` gives its contents, in pixels. */
export function chart(kind, description, draw) {
  const image = svg("svg", { role: "img", "aria-label": description });
  const element = h("div.chart", { class: kind }, image);
  let data;
  function redraw() {
    const { clientWidth: width, clientHeight: height } = element;
    fill(image, data && width && height ? draw(data, width, height) : null);
  }
  function update(next) {
    data = next;
    redraw();
  }

  new ResizeObserver(redraw).observe(element);
  return { element, update };
}

export const scale =
  ([from, to], [start, end]) =>
  (value) =>
    start + ((value - from) / (to - from || 1)) * (end - start);

export const pathOf = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

export const peak = (rows) =>
  rows.reduce((most, row) => row.reduce((m, value) => Math.max(m, Math.abs(value)), most), 0);

/** The next round number at or above this one. */
export function roundUp(value, steps = [1, 2, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(value || 1));
  return +(power * steps.find((step) => step * power >= value)).toPrecision(2);
}

export const text = (x, y, anchor, content, kind) =>
  svg(
    "text",
    { class: kind, x, y, "text-anchor": anchor, "dominant-baseline": "central" },
    content,
  );

export const rule = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });

/** Scales for a plot with room for its labels, and the grid. Ticks are [value, text]. */
export function axes(width, height, { xRange, yRange, xTicks, yTicks }) {
  const [left, right, top, bottom] = [52, width - 14, 8, height - 24];
  const x = scale(xRange, [left, right]);
  const y = scale(yRange, [bottom, top]);
  const grid = [
    yTicks.map(([at, label]) => [
      rule("grid", left, y(at), right, y(at)),
      text(left - 8, y(at), "end", label),
    ]),
    xTicks.map(([at, label]) => text(x(at), bottom + 15, "middle", label)),
  ];
  return { x, y, grid, left, right, top, bottom };
}
