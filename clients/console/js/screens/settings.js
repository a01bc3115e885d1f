import { post, request, tolerate } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { poll } from "../lib/timing.js";
import { openDialog } from "../parts/dialog.js";
import { ROLES_HINT, taskForm } from "../parts/task-form.js";

/** Change a running calibration's class names, batch size and marker rules. */
export function openSettings(live) {
  const { kind, eeg, markers, headset } = live.status;
  const task = taskForm();
  task.prefill(live.status);
  const { signal } = openDialog({
    title: "Settings",
    kind: "wide",
    content: [
      task.fields,
      kind === "live" && [
        h("div", h("h3", "Markers from now on"), h("p.hint", ROLES_HINT)),
        task.markers.element,
      ],
    ],
    submit: "Save",
    async onSubmit() {
      const { rules, ...others } = task.values();
      const changes = task.markers.isEdited ? { rules, ...others } : others;
      live.setStatus(await request("PATCH", live.path, changes));
    },
  });

  async function lookAtMarkers() {
    if (!["running", "serving"].includes(live.status.state)) return;
    const preview = await post("/preview", { eeg, markers, headset }).catch(tolerate);
    if (preview) task.markers.setCounts(preview.markers);
  }
  if (kind === "live") poll(lookAtMarkers, 1000, signal);
}
