import { badge } from "./controls.js";

const STATES = {
  waiting: ["", "clock", "Waiting for signal"],
  running: ["good", "wave", "Calibrating"],
  lost: ["error", "warning", "Stream lost"],
  mismatch: ["error", "warning", "Stream changed"],
  serving: ["good", "done", "Serving"],
  finished: ["", "check", "Finished"],
};

export function stateBadge({ state, kind }) {
  if (kind === "import") return badge("", "file", "Imported source");
  if (kind === "offline" && state === "running") return badge("good", "file", "Calibrating a file");
  return badge(...STATES[state]);
}

export const simulatedBadge = () => badge("info", "flask", "Simulated data");

// These describe the set-up, and would stand over every tab for ever.
const STANDING =
  /^(channels_left_out|device_assumed|remembered|repeated_labels|unknown_positions)$/;

/** Whether a notice goes above the tab. Watch lists the others. */
export const isUrgent = ({ code }, { listening }) =>
  listening ? !STANDING.test(code) : code.endsWith("_failed");
