import { FrameCounter } from "./timing/frames.js";

// After a pause, the person needs a moment to find their place.
const READY_MS = 1500;
// A stimulus starts in a frame that has time left to draw it, unless so many in a row have none.
const MAX_LATE_FRAMES = 3;
const LIT_SHARE = 0.6;

/** Thrown through a task when its run is finished. */
export class Finished extends Error {}

/**
 * The timing of one task, frame by frame, and its pauses. Nothing flashes again until somebody
 * asks for that. Dispatches "change".
 *
 * A promise that a frame callback resolves goes on before the browser draws, so what follows
 * `await this.#frame()` is drawn in that very frame.
 */
export class Run extends EventTarget {
  frames = new FrameCounter();
  /** Why it is paused, or null. */
  pause = null;
  #ending = new AbortController();
  #wake = () => {};
  #dim = () => {};
  #onset = -Infinity;

  /** `interval` is the time from one stimulus to the next, in milliseconds. */
  constructor(connection, interval, patch) {
    super();
    Object.assign(this, { connection, interval, patch, signal: this.#ending.signal });
    const on = (target, type, listener) =>
      target.addEventListener(type, listener, { signal: this.signal });
    const checkConnection = () => connection.obstacle && this.stop(connection.obstacle);
    on(window, "keydown", ({ key }) => key === "Escape" && this.stop("Escape was pressed."));
    // In full screen the browser keeps Escape to itself, and leaves full screen.
    on(document, "fullscreenchange", () => {
      if (!document.fullscreenElement) this.stop("Full screen was left.");
    });
    on(document, "visibilitychange", () => document.hidden && this.stop("The tab was hidden."));
    on(connection, "change", checkConnection);
    on(connection, "refusal", ({ detail }) => this.stop(detail));
    checkConnection();
  }

  /** Put out the stimulus, and pause. */
  stop(reason) {
    if (this.pause) return;
    this.pause = reason;
    this.#dim();
    this.#changed();
  }

  resume() {
    if (this.connection.obstacle) return;
    this.pause = null;
    this.#changed();
  }

  finish() {
    this.#dim();
    this.#ending.abort();
    this.#wake();
  }

  /** Wait out a pause. Returns whether there was one. */
  async ready() {
    const wasPaused = Boolean(this.pause);
    while (this.pause) {
      while (this.pause) await this.#until(() => {});
      this.frames.interrupt();
      await this.#pass(READY_MS);
    }
    return wasPaused;
  }

  /** Let `ms` pass with no stimulus, or less if `isOver()`. A pause starts it afresh. */
  async rest(ms, isOver) {
    do await this.#pass(ms, isOver);
    while (await this.ready());
  }

  /**
   * When the next stimulus is due, call `light(true)` and send the marker with that frame's time;
   * later call `light(false)`. A null marker leaves the turn empty.
   * Returns false if a pause or `isOver()` came first.
   */
  async present(marker, light, isOver = () => false) {
    const due = this.#onset + this.frames.span(this.interval);
    let [time, nLate] = [null, 0];
    const isLate = () => performance.now() - time > this.frames.period / 2;
    do {
      time = await this.#frame();
      if (time === null || isOver()) return false;
    } while (time < due || (isLate() && nLate++ < MAX_LATE_FRAMES));
    this.#onset = time;
    if (marker === null) return true;

    const set = (isLit) => {
      light(isLit);
      this.patch.classList.toggle("lit", isLit);
    };
    set(true);
    this.#dim = () => set(false);
    this.connection.mark(marker, time);
    const end = time + this.frames.span(LIT_SHARE * this.interval);
    while (time !== null && time < end) time = await this.#frame();
    set(false);
    return true;
  }

  async #pass(ms, isOver = () => false) {
    const end = performance.now() + ms;
    while ((await this.#frame()) !== null && performance.now() < end && !isOver());
  }

  /** The time of the next frame, or null in a pause. A hidden tab has no frames. */
  async #frame() {
    while (!this.pause) {
      const time = await this.#until(requestAnimationFrame);
      if (time === undefined || this.pause) continue;
      this.frames.add(time);
      return time;
    }
    return null;
  }

  /** What `ask` calls back with, or undefined at a change. */
  async #until(ask) {
    const value = this.signal.aborted || (await new Promise((wake) => ask((this.#wake = wake))));
    if (this.signal.aborted) throw new Finished();
    return value;
  }

  #changed() {
    this.#wake();
    this.dispatchEvent(new Event("change"));
  }
}
