// Bringing a page up to date without a reload: the parts marked data-live are fetched again.

let running = null;
let again = false;

/** Calls that come while one is under way share a single further fetch. */
export function refresh() {
  again = true;
  running ??= (async () => {
    while (again) {
      again = false;
      await replaceLiveParts().catch(() => {}); // the next job event or poll tries again
    }
    running = null;
  })();
  return running;
}

async function replaceLiveParts() {
  const response = await fetch(location.href);
  if (!response.ok || response.redirected) return;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const parts = [...document.querySelectorAll("[data-live]")];
  // The browser would hold still what lies below a replaced part, and so push its new content out of view.
  const inView = scrollY > 0 && parts.find(isInView);
  const top = inView && inView.getBoundingClientRect().top;
  for (const part of parts) {
    const replacement = fresh.getElementById(part.id);
    if (!replacement || replacement.isEqualNode(part)) continue;
    // What is marked data-keep has state of its own, such as a drawn chart.
    for (const kept of part.querySelectorAll("[data-keep]")) fresh.getElementById(kept.id)?.replaceWith(kept);
    part.replaceWith(replacement);
  }
  if (inView) scrollBy(0, (document.getElementById(inView.id)?.getBoundingClientRect().top ?? top) - top);
  document.dispatchEvent(new Event("refreshed"));
}

function isInView(part) {
  const { top, height } = part.getBoundingClientRect();
  return height > 0 && top > -1 && top < innerHeight;
}
