import { svg } from "../lib/dom.js";
import { chart, rule, text } from "./plot.js";

const PITCH = 5;

/** A bar per prediction, the newest on the right. A target has a diamond on top. */
export const predictionStrip = () =>
  chart("strip", "The probability of a target for the latest epochs", (all, width, height) => {
    const pitch = Math.max(PITCH, width / 120);
    const latest = all.slice(-Math.floor((width - 4) / pitch));
    return [
      rule("grid", 0, height - 0.5, width, height - 0.5),
      height > 70 && [rule("grid", 36, 5, width, 5), text(0, 5, "start", "100%")],
      latest.map(({ label, probability }, index) => {
        const x = width - 4 - (latest.length - 1 - index) * pitch;
        const y = height - 3 - probability * (height - 8);
        return [
          rule(`bar ${label}`, x, height - 1, x, y),
          label === "target" && svg("path.diamond", { d: `M${x} ${y - 4}l4 4-4 4-4-4z` }),
        ];
      }),
    ];
  });
