import { svg } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { text } from "./plot.js";

// The head's radius, in a drawing 250 wide. The scalp map's canvas is laid to match.
const RADIUS = 105;
const MAX_NAMED = 34;
const OUTLINE = [
  "M0 -105a105 105 0 1 0 0 210a105 105 0 1 0 0 -210",
  "M-13 -104L0 -120L13 -104",
  "M-104 -18c-15 -8 -16 38 0 36M104 -18c15 -8 16 38 0 36",
].join("");

export const isPlaced = ({ x }) => x !== null;
export const isFaulty = ({ quality }) => Boolean(quality) && quality.status !== "good";

const at = ({ x, y }) => `translate(${x * RADIUS} ${-y * RADIUS})`;

export const dot = (kind, radius) => (electrode) =>
  svg("circle", { class: kind, r: radius, transform: at(electrode) });

export const head = (description, ...content) =>
  svg(
    "svg.head",
    { viewBox: "-125 -125 250 250", role: "img", "aria-label": description },
    svg("path.outline", { d: OUTLINE }),
    content,
  );

/** The headset's channels with their quality, over rings for the `earlier` headsets' sites. */
export function headMap(channels, earlier = []) {
  const placed = channels.filter(isPlaced);
  const isNamed = placed.length <= MAX_NAMED;
  const radius = isNamed ? 10.5 : placed.length > 80 ? 2.5 : 4.5;
  const names = new Set(placed.map(({ name }) => name));

  function electrode(channel) {
    const tone = isFaulty(channel) ? "error" : channel.quality ? "good" : "";
    const offset = isNamed ? "translate(9 -9)" : "";
    return svg(
      "g.electrode",
      { class: `${tone} ${isNamed ? "" : "small"}`, transform: at(channel) },
      svg("title", `${channel.name}: ${words(channel.quality?.status ?? "no signal")}`),
      svg("circle", { r: radius }),
      isNamed && text(0, 0, "middle", channel.name),
      isFaulty(channel) &&
        svg("g", { transform: offset }, svg("circle.fault", { r: 6 }), text(0, 0, "middle", "!")),
    );
  }
  const ring = (site) => dot("old-site", names.has(site.name) ? radius + 2.5 : 3)(site);
  const description = `${placed.length} channels on the head, seen from above with the nose up`;
  return head(description, earlier.filter(isPlaced).map(ring), placed.map(electrode));
}
