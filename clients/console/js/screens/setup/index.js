import { post } from "../../lib/api.js";
import { h, show } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { go, links } from "../../lib/router.js";
import { button, card, field, options } from "../../parts/controls.js";
import { attempt } from "../../parts/feedback.js";
import { frame } from "../../parts/frame.js";
import { icon } from "../../parts/icons.js";
import { ROLES_HINT, taskForm } from "../../parts/task-form.js";
import { openUpload } from "../upload/index.js";
import { Draft } from "./draft.js";
import { personCard } from "./person.js";
import { signalCard } from "./signal.js";
import { sourcesCard } from "./sources.js";
import { streamsCard } from "./streams.js";

const METHODS = [
  ["auto", "auto (default)"],
  ["awar-rls", "AwAR-RLS"],
  ["awar-svm", "AwAR-SVM"],
  ["awar-rls-ec", "AwAR-RLS with extra channels"],
  ["awar-svm-ec", "AwAR-SVM with extra channels"],
  ["war-rls", "wAR-RLS, random queries"],
  ["war-svm", "wAR-SVM, random queries"],
];

function markersCard(draft, task, method, signal) {
  const [aside, hint] = [h("span.muted"), h("p.hint")];
  function render() {
    const counts = draft.preview?.markers ?? {};
    const nKinds = Object.keys(counts).length;
    task.markers.setCounts(counts);
    show(aside, nKinds ? `${count(nKinds, "kind")} seen` : "None yet. Start the stimulus program.");
  }
  draft.watch(["preview"], render, signal);
  function prefill() {
    const last = draft.lastCalibration;
    task.prefill(last);
    show(
      hint,
      last
        ? `${ROLES_HINT} Names and rules start as in ${last.subject}'s last calibration.`
        : ROLES_HINT,
    );
  }
  draft.watch(["person"], prefill, signal);
  task.fields.append(field("Method", method));
  return card("", "Markers", aside, hint, task.markers.element, task.fields);
}

function nextStep(draft) {
  if (!draft.subject) return "Enter who is wearing the headset.";
  if (!draft.isThere(draft.eeg)) return "Waiting for an EEG stream.";
  if (!draft.markers && !Object.keys(draft.preview?.markers ?? {}).length) {
    return "No marker stream yet. Start the stimulus program, unless the EEG carries triggers.";
  }
  const n = draft.chosenSources.length;
  return `Ready: ${draft.subject} on ${draft.headset}, ${n ? `with ${count(n, "source")}` : "from scratch"}.`;
}

export async function setupScreen(subject, signal) {
  const draft = new Draft();
  draft.subject = subject ?? "";
  await draft.load();
  draft.follow(signal);

  const task = taskForm();
  const method = h("select", options(METHODS));
  const [step, problems] = [h("p"), h("div", { role: "alert" })];
  const start = h("button.button.primary", "Start calibration", icon("next"));
  function render() {
    show(step, nextStep(draft));
    start.disabled = !draft.isThere(draft.eeg);
  }
  draft.watch(["streams", "sources", "preview"], render, signal);

  async function begin() {
    const body = { ...draft.body(), ...task.values(), method: method.value };
    go(links.open(await post("/calibrations", body)));
  }
  function onsubmit(event) {
    event.preventDefault();
    attempt(start, begin, problems);
  }

  const fromFile = () => openUpload({ kind: "offline", subject: draft.subject });
  const form = h(
    "form.setup",
    { onsubmit },
    h(
      "div.column",
      personCard(draft, signal),
      streamsCard(draft, signal),
      sourcesCard(draft, signal),
    ),
    h("div.column", signalCard(draft, signal), markersCard(draft, task, method, signal)),
    h("div.start-bar.stack", problems, h("div.start-row", step, start)),
  );
  const head = h(
    "div.page-head",
    h("h1", "Set up a calibration"),
    button("", fromFile, icon("file"), "Calibrate a recording instead"),
  );
  return frame({ title: "Set up", place: "setup" }, h("main.page.setup-page", head, form));
}
