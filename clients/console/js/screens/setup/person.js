import { h, show } from "../../lib/dom.js";
import { button, card, field, options, textInput } from "../../parts/controls.js";

const N_RECENT = 4;

export function personCard(draft, signal) {
  const known = () => [...new Set(draft.calibrations.map(({ subject }) => subject))];
  const suggestions = h("datalist", { id: "subjects" });
  const recent = h("div.row");
  const subject = textInput({
    required: true,
    autofocus: !draft.subject && matchMedia("(pointer: fine)").matches,
    value: draft.subject,
    list: suggestions.id,
    placeholder: "A code, like S01",
    oninput: () => draft.setSubject(subject.value.trim()),
  });
  const headset = textInput({ oninput: () => draft.setHeadset(headset.value.trim()) });

  function render() {
    if (subject.value.trim() !== draft.subject) subject.value = draft.subject;
    headset.placeholder = draft.eeg ? draft.headset : "From the stream";
    if (draft.typedHeadset === null) headset.value = draft.headset;
    show(suggestions, known(), (names) => options(names.map((name) => [name, name])));
    show(recent, known().slice(0, N_RECENT), (names) => [
      names.length > 0 && h("span.hint", "Recent:"),
      names.map((name) => button("small", () => draft.setSubject(name), h("span.clip", name))),
    ]);
  }
  draft.watch(["person", "sources"], render, signal);
  const fields = h("div.columns", field("Subject", subject), field("Headset name", headset));
  return card("", "Person", null, fields, recent, suggestions);
}
