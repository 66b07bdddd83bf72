/** A source of events that can be silenced, so that a closed editor's parts never touch the next one's page. */
export class Emitter extends EventTarget {
  #silent = false;

  silence() {
    this.#silent = true;
  }

  dispatchEvent(event) {
    return this.#silent || super.dispatchEvent(event);
  }
}
