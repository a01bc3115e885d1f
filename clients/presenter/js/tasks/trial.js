import { rounds } from "./orders.js";

const MAX_ROUNDS = 20;
const FIND_MS = 2000; // to find the item, before the flashing
const SETTLE_MS = 700; // so that the response to the cue's going is over by the first flash
const SHOW_MS = 1200;
// The last flashes' epochs may still decide a trial after its end.
const OUTCOME_MS = 10_000;
// The service gives up on a trial after five minutes with no flash, and warns of it.
const LONG_PAUSE_MS = 120_000;

/** The trial's item if it was decided, null if not, and undefined if it was broken off. */
export async function runTrial(run, board, groups, { cue, typed }) {
  const { connection } = run;
  const mark = (fields, time) => connection.mark(JSON.stringify(fields), time);
  const tag = Math.random().toString(36).slice(2);
  const isOver = () => connection.selections.has(tag);
  let hasEnded = false;
  function end() {
    if (!hasEnded) mark({ awar: "end" }, performance.now());
    hasEnded = true;
  }

  /** Whether the trial can go on after any pause. The service may have restarted meanwhile. */
  async function outlastsPause() {
    if (!run.pause) return true;
    const timer = setTimeout(end, LONG_PAUSE_MS);
    await run.ready().finally(() => clearTimeout(timer));
    const isOpen = !hasEnded && (await connection.isOpen(tag));
    run.frames.interrupt();
    return isOpen;
  }

  /** Returns false if the trial was broken off. */
  async function flash() {
    for (const group of rounds(groups, MAX_ROUNDS)) {
      const marker = group.length ? JSON.stringify({ awar: "flash", items: group }) : null;
      while (!(await run.present(marker, (isLit) => board.set("lit", group, isLit), isOver))) {
        if (isOver()) return true;
        if (!(await outlastsPause())) return false;
      }
    }
    return true;
  }

  board.set("cued", [cue], true);
  await run.rest(FIND_MS);
  board.set("cued", [cue], false);
  await run.rest(SETTLE_MS);
  mark({ awar: "trial", items: board.items, cue, tag, typed }, run.frames.latest);
  addEventListener("pagehide", end);
  const isWhole = await flash().finally(() => {
    removeEventListener("pagehide", end);
    end();
  });
  await run.rest(isWhole ? OUTCOME_MS : 0, isOver);
  const item = connection.selections.get(tag)?.item;
  connection.selections.delete(tag);
  return item ?? (isWhole ? null : undefined);
}

export async function showOutcome(run, board, item) {
  board.set("chosen", [item], true);
  await run.rest(SHOW_MS);
  board.set("chosen", [item], false);
}
