import { withToken } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { markerText } from "../lib/format.js";

export const isLong = (marker) => marker.length > 24;

/** A stimulus by its picture, or by its marker if it has none or the picture fails to load. */
export function stimulus({ marker, picture }) {
  const text = markerText(marker);
  const words = h("span.words", { class: isLong(marker) && "long" }, text);
  if (!picture) return words;
  const onerror = ({ target }) => target.replaceWith(words);
  return h("img", { src: withToken(picture), alt: text, onerror });
}

export const thumbnail = (epoch) => h("span.thumbnail", { title: epoch.marker }, stimulus(epoch));
