import { headMap, isFaulty, isPlaced } from "../charts/head.js";
import { traces } from "../charts/traces.js";
import { h, show } from "../lib/dom.js";
import { count, hertz } from "../lib/format.js";
import { badge, facts } from "./controls.js";

const keptOf = (signal) => signal.channels.filter(({ left_out }) => !left_out);

export function qualityBadge(signal) {
  const kept = keptOf(signal).filter(({ quality }) => quality);
  const nFaulty = kept.filter(isFaulty).length;
  if (nFaulty) return badge("error", "warning", `Check ${count(nFaulty, "electrode")}`);
  return kept.length > 0 && badge("good", "check", "All channels good");
}

function legend(channels, earlier) {
  const sites = new Set(earlier.map(({ name }) => name));
  const nShared = channels.filter(({ name }) => sites.has(name)).length;
  const nUnplaced = channels.length - channels.filter(isPlaced).length;
  return [
    h("span", h("i.key.new"), `This headset: ${channels.length}`),
    sites.size > 0 && h("span", h("i.key.old"), `Earlier: ${sites.size}, ${nShared} shared`),
    nUnplaced > 0 && h("span", `${nUnplaced} with no known place`),
  ];
}

function signalFacts({ device, sfreq, measured_sfreq, loss, unit, channels }) {
  const leftOut = channels.filter(({ left_out }) => left_out);
  const reasons = [...new Set(leftOut.map(({ left_out }) => left_out))];
  return [
    device && ["Recognised as", device],
    [measured_sfreq ? "Measured rate" : "Rate", hertz(measured_sfreq ?? sfreq)],
    ["Samples lost", `${+(100 * loss).toFixed(1)}%`],
    ["Unit", unit.replace("u", "µ")],
    leftOut.length > 0 && [`${count(leftOut.length, "channel")} left out`, reasons.join(", ")],
  ];
}

/** The head map, the traces and the stream's figures. */
export function signalView() {
  const [map, keys, figures] = [h("div"), h("figcaption.legend"), h("div")];
  const lanes = traces();
  function update(signal, earlier = []) {
    const kept = keptOf(signal);
    const summary = [kept.map(({ name, quality }) => [name, quality?.status]), earlier];
    show(map, summary, () => headMap(kept, earlier));
    show(keys, summary, () => legend(kept, earlier));
    show(figures, signalFacts(signal), facts);
    lanes.update(kept);
  }
  const element = h("div.stack", h("div.signal", h("figure", map, keys), lanes.element), figures);
  return { element, update };
}
