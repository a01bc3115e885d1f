// Which streams belong together, and how to name one to the service.

const DETAILS = ["type", "source_id", "hostname"];

/** The same for a stream whose sender was restarted. */
export const keyOf = (stream) => JSON.stringify(["name", ...DETAILS].map((key) => stream?.[key]));

/** The service lists the likeliest first; a headset that no calibration listens to beats that. */
export function likelyEeg(streams, calibrations) {
  const taken = new Set(calibrations.filter((c) => c.listening).map(({ eeg }) => eeg.name));
  const found = streams.filter(({ role }) => role === "eeg");
  return found.find(({ name }) => !taken.has(name)) ?? found[0];
}

function kinship(markers, eeg) {
  const [name, eegName] = [markers.name.toLowerCase(), eeg.name.toLowerCase()];
  let nShared = 0;
  while (nShared < name.length && name[nShared] === eegName[nShared]) nShared++;
  const isSameSender = Boolean(eeg.source_id) && markers.source_id === eeg.source_id;
  return (nShared > 2 ? nShared : 0) + 10 * isSameSender + (markers.hostname === eeg.hostname);
}

/** The marker stream that has the most in common with this EEG stream, and not more with another. */
export function likelyMarkers(streams, eeg) {
  const headsets = streams.filter(({ role }) => role === "eeg");
  function score(markers) {
    const own = eeg ? kinship(markers, eeg) : 0;
    const isAnothers = headsets.some((other) => kinship(markers, other) > own + 1);
    return isAnothers ? -1 : own;
  }
  const found = streams.filter(({ role }) => role === "markers");
  return found.sort((a, b) => score(b) - score(a))[0] ?? null;
}

/** No more than tells it apart, so that it is found again if its sender comes back with a new id. */
export function choiceOf(stream, streams, role) {
  const namesakes = streams.filter(({ name }) => name === stream.name);
  const telling = DETAILS.find(
    (key) => namesakes.filter((o) => o[key] === stream[key]).length === 1,
  );
  const needed = namesakes.length < 2 ? [] : telling ? [telling] : DETAILS;
  const keys = ["name", ...needed, ...(stream.role === role ? [] : ["type"])];
  return Object.fromEntries(keys.map((key) => [key, stream[key]]));
}
