// A tile for each running test.
import { byId } from "../lib/dom.js";
import { drawStrip, fitScale } from "./drawing.js";
import { followTests, showState } from "./feed.js";

const [SECONDS, HEIGHT] = [6, 40];

const wall = byId("wall");
const tiles = new Map(); // test id → { node, test, scale }

function update(test) {
  const blank = byId("tile").content.firstElementChild;
  const tile = tiles.get(test.id) ?? { node: blank.cloneNode(true) };
  const { node } = tiles.set(test.id, Object.assign(tile, { test })).get(test.id);
  node.dataset.test = test.id;
  const link = node.querySelector("h2 a");
  if (link.textContent !== test.subject) Object.assign(link, { href: test.url, textContent: test.subject });
  node.querySelector(".device").textContent = test.device_name;
  if (test.strip) {
    tile.scale = fitScale(test.strip, HEIGHT, tile.scale);
    const { stop_s: to } = test.strip;
    const options = { height: HEIGHT, small: true, ...tile.scale };
    node.querySelector(".paper").replaceChildren(drawStrip(test.strip, to - SECONDS, to, options));
  }
}

followTests(
  ({ ids, tests }) => {
    tests.forEach(update);
    for (const id of tiles.keys()) if (!ids.includes(id)) tiles.delete(id);
    const nodes = ids.map((id) => tiles.get(id).node);
    const same =
      nodes.length === wall.children.length && nodes.every((node, at) => node === wall.children[at]);
    if (!same) wall.replaceChildren(...nodes);
    byId("loading").hidden = true;
    byId("none").hidden = ids.length > 0;
  },
  () => tiles.forEach(({ node, test }) => showState(node, test)),
);
