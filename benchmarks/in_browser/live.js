// Notes when each beat's letter is first painted, on the wall or on a test's page.
window.painted = []; // [test, the beat's seconds, epoch seconds]
const known = new Set();

new MutationObserver((changes) => {
  const fresh = [];
  for (const node of changes.flatMap((change) => [...change.addedNodes])) {
    for (const letter of node.querySelectorAll?.(".beat") ?? []) {
      const test = letter.closest(".tile")?.dataset.test ?? location.pathname.split("/").at(-2);
      const key = `${test} ${letter.dataset.at}`;
      if (!known.has(key)) fresh.push([Number(test), Number(letter.dataset.at)]);
      known.add(key);
    }
  }
  const note = () => window.painted.push(...fresh.map((beat) => [...beat, Date.now() / 1000]));
  if (fresh.length) requestAnimationFrame(() => setTimeout(note));
}).observe(document, { childList: true, subtree: true });
