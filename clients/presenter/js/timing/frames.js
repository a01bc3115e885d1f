const MEASURED_FRAMES = 30;

/** Measures the display's period from the times of its frames, and counts those that were missed. */
export class FrameCounter {
  /** In milliseconds. Until it is measured, that of a 60 Hz display. */
  period = 1000 / 60;
  isMeasured = false;
  nFrames = 0;
  nDropped = 0;
  /** When the latest frame began. The next one may begin before now, but not before this. */
  latest = performance.now();
  #gaps = [];
  #isInterrupted = true;

  add(time) {
    const gap = this.#isInterrupted ? 0 : time - this.latest;
    [this.latest, this.#isInterrupted] = [time, false];
    if (gap <= 0) return;
    if (this.isMeasured) {
      const nPeriods = Math.max(Math.round(gap / this.period), 1);
      this.nFrames += nPeriods;
      this.nDropped += nPeriods - 1;
    }
    if (this.#gaps.push(gap) === MEASURED_FRAMES) this.#measure();
  }

  /** The time until the next frame is a pause, in which nothing was due. */
  interrupt() {
    this.#isInterrupted = true;
  }

  /** The time from a frame by which the frame nearest to `ms` later has come, and no earlier one. */
  span(ms) {
    return (Math.max(Math.round(ms / this.period), 1) - 0.5) * this.period;
  }

  /** A dropped frame makes a gap longer, so the short gaps tell the period. */
  #measure() {
    const gaps = this.#gaps.splice(0).sort((a, b) => a - b);
    const short = gaps[Math.floor(gaps.length / 5)];
    const single = gaps.filter((gap) => Math.round(gap / short) === 1);
    this.period = single.reduce((sum, gap) => sum + gap) / single.length;
    this.isMeasured = true;
  }
}
