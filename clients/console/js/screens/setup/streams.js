import { h, list, show } from "../../lib/dom.js";
import { count, hertz } from "../../lib/format.js";
import { card, field, textInput } from "../../parts/controls.js";
import { prose } from "../../parts/feedback.js";
import { keyOf } from "./pairing.js";

function details(stream, draft) {
  const { name, type, n_channels, sfreq, source_id, hostname } = stream;
  const isShared = draft.streams.some((o) => o !== stream && o.name === name && o.type === type);
  const user = draft.calibrations.find(({ listening, eeg }) => listening && eeg.name === name);
  return [
    sfreq ? `${count(n_channels, "channel")} · ${hertz(sfreq)}` : type,
    isShared && `${source_id} on ${hostname}`,
    user && stream.role === "eeg" && `in use for ${user.subject}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** Radio buttons for streams. A null stream is the EEG's trigger channel. */
function choices(name, draft, onChoice) {
  const element = h("div.choices");
  const create = (stream) =>
    h(
      "label.choice",
      h("input", { type: "radio", name, onchange: () => onChoice(stream) }),
      h(
        "span",
        h("strong.clip", stream?.name ?? "Trigger channel"),
        h("span.hint.clip", stream ? details(stream, draft) : "Codes inside the EEG stream"),
      ),
    );
  function update(streams, chosen) {
    list(element, streams, keyOf, create).forEach(({ firstChild }, index) => {
      firstChild.checked = keyOf(streams[index]) === keyOf(chosen);
    });
  }
  return { element, update };
}

export function streamsCard(draft, signal) {
  const eeg = choices("eeg", draft, (stream) => draft.chooseEeg(stream));
  const markers = choices("markers", draft, (stream) => draft.chooseMarkers(stream));
  const searching = h("p.hint");
  const channel = textInput({
    placeholder: "Work it out",
    onchange: () => (draft.markerChannel = channel.value.trim()),
  });
  const channelField = field("Channel with the code", channel, "Its name, or its number from 1.");
  const everything = h("input", { type: "checkbox", onchange: render });
  const everythingTick = h("label.tick.hint", everything, "Show streams of other kinds");
  const markerGroup = h("fieldset", h("legend", "Markers"), markers.element);

  function render() {
    const offered = (role, chosen) =>
      draft.streams.filter(
        (s) => everything.checked || s.role === role || keyOf(s) === keyOf(chosen),
      );
    const headsets = offered("eeg", draft.eeg).filter(({ sfreq }) => sfreq);
    eeg.update(headsets, draft.eeg);
    markers.update([...offered("markers", draft.markers), null], draft.markers);
    searching.hidden = headsets.length > 0;
    show(searching, "None found yet. Streams appear here by themselves.", prose);
    markerGroup.hidden = !draft.streams.length;
    channelField.hidden = !(draft.markers?.n_channels > 1);
    if (document.activeElement !== channel) channel.value = draft.markerChannel;
    everythingTick.hidden =
      draft.streams.every(({ role }) => role !== "other") && !everything.checked;
  }
  draft.watch(["streams"], render, signal);
  const eegGroup = h("fieldset", h("legend", "EEG"), eeg.element, searching);
  return card("", "Streams", null, eegGroup, markerGroup, channelField, everythingTick);
}
