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
  for (const part of document.querySelectorAll("[data-live]")) {
    const replacement = fresh.getElementById(part.id);
    if (!replacement || replacement.isEqualNode(part)) continue;
    // What is marked data-keep has state of its own, such as a drawn chart.
    for (const kept of part.querySelectorAll("[data-keep]")) fresh.getElementById(kept.id)?.replaceWith(kept);
    part.replaceWith(replacement);
  }
  document.dispatchEvent(new Event("refreshed"));
}
