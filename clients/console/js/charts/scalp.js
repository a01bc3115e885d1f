import { h, show } from "../lib/dom.js";
import { dot, head, isPlaced } from "./head.js";

const SIDE = 56;
const [NEGATIVE, POSITIVE] = [
  [59, 120, 231],
  [240, 125, 26],
];
// Colour fades out over this distance from the nearest electrode, where nothing was measured.
const REACH = 0.6;

function paint(canvas, points, limit) {
  const image = new ImageData(SIDE, SIDE);
  for (let pixel = 0; pixel < SIDE * SIDE; pixel++) {
    const x = (2 * ((pixel % SIDE) + 0.5)) / SIDE - 1;
    const y = 1 - (2 * (Math.floor(pixel / SIDE) + 0.5)) / SIDE;
    let [sum, weights, nearest] = [0, 0, Infinity];
    for (const point of points) {
      const squared = (point.x - x) ** 2 + (point.y - y) ** 2;
      const weight = 1 / (squared + 0.02) ** 2;
      sum += weight * point.value;
      weights += weight;
      nearest = Math.min(nearest, squared);
    }
    const strength =
      Math.min(1, Math.abs(sum / weights) / limit) * Math.exp(-((nearest / REACH ** 2) ** 2));
    image.data.set([...(sum < 0 ? NEGATIVE : POSITIVE), 255 * strength || 0], 4 * pixel);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

/** A value per electrode, spread over the head by inverse distance. */
export function scalpMap() {
  const canvas = h("canvas", { width: SIDE, height: SIDE });
  const outline = h("div.scalp-outline");
  function update(electrodes, limit, description) {
    const points = electrodes.filter(isPlaced);
    paint(canvas, points, limit);
    const sites = points.map(({ x, y }) => ({ x, y }));
    show(outline, [sites, description], () => head(description, sites.map(dot("site", 1.8))));
  }
  return { element: h("div.scalp", canvas, outline), update };
}
