import { h } from "../../lib/dom.js";
import { learningCard, sourcesCard } from "./learning.js";
import { predictionsCard } from "./predictions.js";
import { responsesCard } from "./responses.js";
import { signalCard } from "./signal.js";

export function watchTab(live, signal) {
  const isSource = live.status.kind === "import";
  const cards = isSource
    ? [responsesCard, signalCard]
    : [learningCard, sourcesCard, responsesCard, predictionsCard, signalCard];
  return h(
    "div.watch",
    { class: isSource && "plain" },
    cards.map((build) => build(live, signal)),
  );
}
