import { h, show } from "../lib/dom.js";
import { usualChannel } from "../state/averages.js";
import { options } from "./controls.js";

/** A list of the calibration's channels, which starts at the usual one for an ERP. */
export function channelSelect(live, signal, onchange) {
  const select = h("select.small", { "aria-label": "Channel", onchange });
  function render() {
    const { channels } = live.status;
    select.hidden = !channels.length;
    if (select.length === channels.length) return;
    show(select, channels, () => options(channels.map((name) => [name, name])));
    select.value = usualChannel(channels);
  }
  live.watch(["status"], render, signal);
  return select;
}
