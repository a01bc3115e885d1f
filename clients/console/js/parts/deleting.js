import { items, request, tolerate } from "../lib/api.js";
import { h, show } from "../lib/dom.js";
import { count, date } from "../lib/format.js";
import { openDialog } from "./dialog.js";
import { notice, toast } from "./feedback.js";

const FOR_GOOD = "This cannot be undone. Export first if you want a copy.";

function confirmDeletion({ title, what, path }, onDeleted) {
  async function onSubmit() {
    await request("DELETE", path);
    toast(notice("good", "Deleted."));
    await onDeleted();
  }
  openDialog({
    title,
    kind: "danger",
    content: [what, h("p.muted", FOR_GOOD)],
    submit: "Delete",
    onSubmit,
  });
}

export function deleteCalibration({ id, subject, headset, created, n_labels }, onDeleted) {
  const which = `${subject} on ${headset}, ${date(created)}`;
  const what = h(
    "p",
    h("strong", which),
    `: its signal, ${count(n_labels, "label")} and its predictions.`,
  );
  confirmDeletion(
    { title: "Delete this calibration?", what, path: `/calibrations/${id}` },
    onDeleted,
  );
}

export function deleteSubject(subject, onDeleted) {
  const what = h("p");
  const describe = (which) => `This erases ${which}, with all signal, labels and predictions.`;
  show(what, describe("their calibrations and sources"));
  items(`/calibrations?${new URLSearchParams({ subject })}`).then(
    (found) => show(what, describe(`their ${count(found.length, "recording")}`)),
    tolerate,
  );
  const path = `/subjects/${encodeURIComponent(subject)}`;
  confirmDeletion({ title: `Delete ${subject} and all their data?`, what, path }, onDeleted);
}
