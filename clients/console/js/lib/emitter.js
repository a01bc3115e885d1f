export class Emitter extends EventTarget {
  /** Call `listener` now and after each change of these kinds, until the signal aborts. */
  watch(kinds, listener, signal) {
    for (const kind of kinds) this.addEventListener(kind, () => listener(), { signal });
    listener();
  }

  emit(kind) {
    this.dispatchEvent(new Event(kind));
  }
}
