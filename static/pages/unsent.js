// Lists this person's edits that wait in the browser's storage. The editor and the strips page send them.
import { browserStorage } from "../editor/display.js";
import { DraftStore } from "../editor/saving/draft_store.js";
import { byId, element } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { Sender } from "../strips/sending.js";

/** A tab that is saving as usual holds an edit for only a moment. */
const SETTLE_MS = 1500;

const box = byId("unsent");
const { user, api, strips } = box.dataset;
let timer;

async function show() {
  const storage = browserStorage();
  const drafts = new DraftStore(storage, user);
  const names = new Map();
  for (const key of drafts.otherKeys()) {
    await drafts.claim(key, ({ place }) => place.api.startsWith(api) && names.set(place.page, place.name));
  }
  const labelled = new Sender(storage, user).entries.filter(({ address }) => address.startsWith(api));
  if (labelled.length) names.set(strips, plural(labelled.length, "labelled strip"));
  const items = [...names].map(([href, name]) => element("li", {}, element("a", { href }, name)));
  box.querySelector("ul").replaceChildren(...items);
  box.hidden = !items.length;
}

addEventListener("storage", () => {
  clearTimeout(timer);
  timer = setTimeout(show, SETTLE_MS);
});
addEventListener("pageshow", (event) => event.persisted && show());
show();
