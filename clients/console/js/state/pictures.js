import { items, tolerate } from "../lib/api.js";
import { coalesce } from "../lib/timing.js";

const MAX_KNOWN = 5000;

/** Finds the pictures of predicted markers. Predictions do not name them, but epochs do. */
export function pictureFinder(live, onFound, signal) {
  const known = new Map();
  const lookUp = coalesce(async () => {
    if (known.size > MAX_KNOWN) known.clear();
    const first = live.predictions.find(({ marker }) => !known.has(marker));
    if (!first || signal.aborted) return;
    const epochs = await items(`${live.path}/epochs?after=${first.epoch_id - 1}`).catch(tolerate);
    for (const { marker, picture } of epochs ?? []) known.set(marker, picture);
    onFound();
  }, 300);
  live.watch(["prediction"], lookUp, signal);
  /** The picture's address; null if there is none, and undefined until that is known. */
  return (marker) => known.get(marker);
}
