export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Run `task`, rest, and again, until the signal aborts. A hidden tab asks for nothing. */
export async function poll(task, ms, signal) {
  while (!signal.aborted) {
    if (!document.hidden) await task();
    await sleep(ms);
  }
}

/** Calls that come while `task` runs or rests are merged into one more run. */
export function coalesce(task, restMs = 0) {
  let isBusy = false;
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (isBusy) return;
    isBusy = true;
    try {
      while (isWanted) {
        isWanted = false;
        await task();
        if (restMs) await sleep(restMs);
      }
    } finally {
      isBusy = false;
    }
  };
}
