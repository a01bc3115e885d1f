import { h } from "../../lib/dom.js";
import { field, options, textInput, unitSelect } from "../../parts/controls.js";

const TEXTS = [
  ["eeg_stream", "EEG stream"],
  ["marker_stream", "Marker stream"],
  ["marker_channel", "Marker channel"],
  ["time_column", "Time column"],
  ["encoding", "Text encoding"],
];

/** Fields for what a file leaves unsaid or ambiguous. */
export function readingOptions(readAgain) {
  const sfreq = h("input", { type: "number", step: "any" });
  const [names, keep] = [0, 1].map(() => textInput({ maxlength: null }));
  const unit = unitSelect();
  const decimal = h(
    "select",
    options([
      ["", "Work it out"],
      [".", "Point"],
      [",", "Comma"],
    ]),
  );
  const texts = TEXTS.map(([key, title]) => ({ key, title, input: textInput() }));
  const listed = ({ value }) => (value.trim() ? value.split(",").map((part) => part.trim()) : null);
  const element = h(
    "details",
    h("summary", "Reading options"),
    h(
      "div.stack",
      h(
        "div.columns",
        field("Channel names", names, "In the file's order, with commas between."),
        field("Channels to keep", keep, "Names or numbers, with commas between."),
      ),
      h(
        "div.columns",
        field("Rate in Hz", sfreq),
        field("Unit", unit),
        texts.map(({ title, input }) => field(title, input)),
        field("Decimal mark", decimal),
      ),
      h("div.row", readAgain),
    ),
  );
  const values = () => ({
    override: { names: listed(names), keep: listed(keep), unit: unit.value || null },
    sfreq: sfreq.value ? Number(sfreq.value) : null,
    decimal: decimal.value || null,
    ...Object.fromEntries(texts.map(({ key, input }) => [key, input.value.trim() || null])),
  });
  return { element, values };
}
