import { get, tolerate } from "../lib/api.js";
import { coalesce } from "../lib/timing.js";

const REST_MS = 2000;
const PREFERRED = ["Pz", "CPz", "Cz", "POz", "P3", "P4", "P7", "P8", "Oz", "O1", "TP9"];

/** Call `onAverages` with the class averages, and again when the labels have changed. */
export function followAverages(live, onAverages, signal) {
  let fetchedFor;
  const refresh = coalesce(async () => {
    const state = JSON.stringify([live.status.label_counts, live.status.channels]);
    if (state === fetchedFor || signal.aborted) return;
    const averages = await get(`${live.path}/averages`).catch(tolerate);
    if (!averages) return;
    fetchedFor = state;
    onAverages(averages);
  }, REST_MS);
  live.watch(["status"], refresh, signal);
}

/** Where a P300 usually shows best. */
export const usualChannel = (names) => PREFERRED.find((name) => names.includes(name)) ?? names[0];
