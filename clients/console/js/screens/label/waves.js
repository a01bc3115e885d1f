import { averageLines, averagesLegend } from "../../charts/averages.js";
import { waveformChart } from "../../charts/waveform.js";
import { get, tolerate } from "../../lib/api.js";
import { h, show } from "../../lib/dom.js";
import { card } from "../../parts/controls.js";
import { channelSelect } from "../../parts/channel-select.js";
import { followAverages } from "../../state/averages.js";

// A scale that stays put lets an artefact stand out.
const LEAST_MICROVOLTS = 40;
const N_PREFETCHED = 5;

/** The epoch's waveform over the class averages. */
export function waves(live, labelling, signal) {
  const epochChart = waveformChart("This epoch at every channel");
  const averageChart = waveformChart("The average of each class");
  const legend = h("p.legend");
  const select = channelSelect(live, signal, () => {
    draw();
    // Otherwise the list would go on taking the answer keys.
    if (!select.dataset.byKeyboard) select.blur();
  });
  select.onkeydown = () => (select.dataset.byKeyboard = "yes");
  select.onpointerdown = () => delete select.dataset.byKeyboard;
  const waveforms = new Map();
  let averages;

  async function load(id) {
    waveforms.set(id, null);
    const waveform = await get(`${live.path}/epochs/${id}/waveform`).catch(tolerate);
    if (waveform) waveforms.set(id, waveform);
    else waveforms.delete(id);
    if (id === labelling.current?.epoch_id) draw();
  }

  function prefetch() {
    const idsOf = (epochs) => epochs.filter(Boolean).map(({ epoch_id }) => epoch_id);
    const wanted = idsOf([labelling.current, ...labelling.queue.slice(0, N_PREFETCHED)]);
    const kept = new Set([...wanted, ...idsOf(labelling.answers)]);
    for (const id of waveforms.keys()) if (!kept.has(id)) waveforms.delete(id);
    for (const id of wanted) if (!waveforms.has(id)) load(id);
  }

  function draw() {
    const waveform = waveforms.get(labelling.current?.epoch_id);
    const times = waveform?.times ?? averages?.times;
    const rows = waveform?.microvolts ?? [];
    const chosen = rows[waveform?.channels.findIndex(({ name }) => name === select.value)];
    const lines = rows.map((values) => ({ kind: "faint", values }));
    if (chosen) lines.push({ kind: "bold", values: chosen });
    epochChart.update(times && { times, lines, least: LEAST_MICROVOLTS });
    if (!averages) return;
    averageChart.update(averageLines(averages, select.value));
    const names = live.status.class_names;
    show(legend, [averages.n_targets, averages.n_nontargets, names], () =>
      averagesLegend(averages, names),
    );
  }

  function onAverages(found) {
    averages = found;
    draw();
  }

  followAverages(live, onAverages, signal);
  labelling.watch(["change"], prefetch, signal);
  labelling.watch(["change"], draw, signal);
  return card(
    "waves",
    ["This epoch", h("span.muted", "skip it if it looks broken")],
    select,
    epochChart.element,
    h("header", h("h2", "Class averages"), legend),
    averageChart.element,
  );
}
