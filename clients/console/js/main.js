import { ApiError, items, onUnauthorised } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { links, route } from "./lib/router.js";
import { sleep } from "./lib/timing.js";
import { link } from "./parts/controls.js";
import { empty } from "./parts/feedback.js";
import { applyTheme, frame } from "./parts/frame.js";
import { askForToken, takeTokenFromAddress } from "./parts/token.js";
import { calibrationScreen } from "./screens/calibration.js";
import { listScreen } from "./screens/list.js";
import { setupScreen } from "./screens/setup/index.js";

const RETRY_MS = 2000;

/** Where the operator most likely wants to be. */
async function landing() {
  const calibrations = await items("/calibrations");
  const running = calibrations.find(({ listening, frozen }) => listening && !frozen);
  if (running) return links.open(running);
  return calibrations.some(({ kind }) => kind !== "import") ? links.calibrations : links.setup();
}

async function screenFor({ parts: [place, id, tab], query, signal }) {
  if (place === "setup") return setupScreen(query.get("subject"), signal);
  if (place === "calibrations") return id ? calibrationScreen(id, tab, signal) : listScreen(signal);
  const address = await landing();
  if (!signal.aborted) location.replace(address);
}

function failureScreen({ status, message, remedy }) {
  const content =
    status === 404
      ? empty("info", message, "", link("primary", links.calibrations, "See all calibrations"))
      : empty("warning", message, `${remedy} This page keeps trying.`);
  return frame({ title: message }, h("main.page", h("h1.unseen", "Problem"), content));
}

function display({ title, bar, main }) {
  document.title = `${title} · awar`;
  fill(document.getElementById("app"), bar, main);
  scrollTo(0, 0);
  (main.querySelector("[autofocus]") ?? main).focus({ preventScroll: true });
}

async function open(visit) {
  takeTokenFromAddress();
  let reported;
  while (!visit.signal.aborted) {
    try {
      const screen = await screenFor(visit);
      if (screen && !visit.signal.aborted) display(screen);
      return;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (!visit.signal.aborted && error.message !== reported) display(failureScreen(error));
      if (error.status === 404) return;
      reported = error.message;
      await sleep(RETRY_MS);
    }
  }
}

applyTheme();
onUnauthorised(askForToken);
route(open);
