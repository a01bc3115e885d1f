import { addressOf, get, tolerate, withToken } from "/console/js/lib/api.js";
import { sleep } from "/console/js/lib/timing.js";
import { ServiceClock } from "./timing/clock.js";

const CLOCK_MS = 500;
// A network can fail without closing a socket. Silence for so many clock queries counts as a loss.
const MAX_UNANSWERED = 6;
const RETRY_MS = 1000;
const LEAST_STEP_SECONDS = 1e-4;
const [NO_STREAM, TAKEN_OVER] = [4404, 4409];

const LOST = "The connection to the service is lost. This page keeps trying.";
const STATES = {
  waiting: "The service is waiting for the headset's signal.",
  lost: "The service has lost the headset's signal.",
  mismatch: "The headset's stream has changed. The console says what to do.",
  finished: "This calibration is finished. Resume it in the console, or start a new one.",
};

/**
 * Markers out; selections and status in. It reconnects by itself.
 * Dispatches "change", and "refusal" with the service's words as `detail`.
 */
export class Connection extends EventTarget {
  clock = new ServiceClock();
  hasPerson = false;
  /** Why it will not reconnect, once that is so. */
  ending = null;
  /** By the tag of their trial. */
  selections = new Map();
  #markers = null;
  #hasStatus = false;
  #wasLost = false;
  #nUnanswered = 0;
  #lastStamp = -Infinity;

  constructor(status) {
    super();
    this.status = status;
    this.path = `/calibrations/${status.id}`;
    this.#stayConnected(status.n_selections);
  }

  /** Why nothing can be presented now, or null. */
  get obstacle() {
    if (this.ending) return this.ending;
    const isConnected = this.#markers && this.#hasStatus && this.clock.isSynchronised;
    if (!isConnected) return this.#wasLost ? LOST : "Connecting to the service.";
    return STATES[this.status.state] ?? null;
  }

  /** `pageTime` is in the milliseconds of `performance.now()`. */
  mark(text, pageTime) {
    if (!this.#markers || !this.clock.isSynchronised) return;
    // The service reads markers in the order of their stamps, which a clock's correction could swap.
    this.#lastStamp = Math.max(this.clock.at(pageTime), this.#lastStamp + LEAST_STEP_SECONDS);
    this.#send({ type: "marker", text, time: this.#lastStamp });
  }

  /** Tell a simulated person what to `spell` or `attend` to. With neither, they forget it again. */
  instruct(instruction) {
    if (this.hasPerson) this.#send({ type: "instruct", ...instruction });
  }

  async isOpen(tag) {
    const trial = await get(`${this.path}/trials/open?top=1`).catch(tolerate);
    return trial?.tag === tag;
  }

  #send(message) {
    if (this.#markers?.readyState === WebSocket.OPEN) this.#markers.send(JSON.stringify(message));
  }

  async #stayConnected(seq) {
    const onSelection = (selection) => {
      seq = selection.seq;
      this.selections.set(selection.tag, selection);
    };
    while (!this.ending) {
      const code = await this.#connect(seq, onSelection);
      if (code === TAKEN_OVER)
        this.ending = "Another window has taken over. Reload to use this one.";
      if (code === NO_STREAM) this.ending = "The calibration is gone, or takes other markers now.";
      [this.#markers, this.#hasStatus, this.#wasLost, this.hasPerson] = [null, false, true, false];
      this.#changed();
      // Unlike a socket, a request can find that the token has changed, and ask for it.
      do await sleep(RETRY_MS);
      while (!this.ending && !(await get("/presenter").catch(tolerate)));
    }
  }

  /** Resolves with the closing code, once either socket is lost. */
  #connect(seq, onSelection) {
    const open = (route) =>
      new WebSocket(withToken(addressOf(this.path + route)).replace(/^http/, "ws"));
    const markers = open("/presenter");
    const events = open(`/events?predictions=false&selections_after=${seq}`);
    [this.clock, this.#nUnanswered, this.#lastStamp] = [new ServiceClock(), 0, -Infinity];
    return new Promise((resolve) => {
      const close = ({ code }) => {
        clearInterval(timer);
        for (const socket of [markers, events]) {
          socket.onopen = socket.onmessage = socket.onclose = null;
          socket.close();
        }
        resolve(code);
      };
      const timer = setInterval(() => {
        if (this.#markers && this.#nUnanswered++ >= MAX_UNANSWERED) close({});
        else this.#askTime();
      }, CLOCK_MS);
      markers.onopen = () => {
        this.#markers = markers;
        this.#askTime();
      };
      markers.onmessage = ({ data }) => this.#onReply(JSON.parse(data), performance.now());
      events.onmessage = ({ data }) => {
        const message = JSON.parse(data);
        if (message.type === "selection") onSelection(message);
        if (message.type === "status") this.#onStatus(message);
      };
      markers.onclose = events.onclose = close;
    });
  }

  #askTime() {
    this.#send({ type: "clock", sent: performance.now() });
  }

  #onReply(reply, received) {
    if (reply.type === "error") {
      const detail = `${reply.cause} ${reply.remedy}`;
      return this.dispatchEvent(new CustomEvent("refusal", { detail }));
    }
    this.clock.add(reply.sent, reply.time, received);
    [this.hasPerson, this.#nUnanswered] = [reply.has_person, 0];
    if (!this.clock.isSynchronised) this.#askTime();
    if (this.status.simulated && !this.hasPerson) this.#send({ type: "seek_person" });
    this.#changed();
  }

  #onStatus(status) {
    [this.status, this.#hasStatus] = [status, true];
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
