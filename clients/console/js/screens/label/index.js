import { h } from "../../lib/dom.js";
import { Labelling } from "../../state/labelling.js";
import { answerBar } from "./answer-bar.js";
import { history } from "./history.js";
import { progress } from "./progress.js";
import { stage } from "./stage.js";
import { waves } from "./waves.js";

export function labelTab(live, signal) {
  const labelling = new Labelling(live, signal);
  const parts = [stage, answerBar, waves, history, progress];
  return h(
    "div.label",
    parts.map((part) => part(live, labelling, signal)),
  );
}
