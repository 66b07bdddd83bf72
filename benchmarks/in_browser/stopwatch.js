/**
 * Times a page from a key press, or from its navigation, to the frame that shows the result.
 *
 * When the document first matches, a dot of text is added to it. Element Timing then says when the
 * frame with that dot reached the screen, so layout, paint, raster and compositing are all counted.
 */
window.stopwatch = {
  /** @param {string[]} stages Selectors that have to match in turn. @param {boolean} fromKey */
  start(stages, fromKey) {
    let began = 0;
    if (fromKey) {
      const note = (event) => (began = event.timeStamp);
      addEventListener("keydown", note, { capture: true, once: true });
      if (document.querySelector(stages[0])) throw new Error(`${stages[0]} matches before the key.`);
    }
    this.result = new Promise((resolve) => {
      const dot = document.createElement("div");
      dot.setAttribute("elementtiming", "stopwatch");
      dot.style.cssText = "position: fixed; top: 0; left: 0; z-index: 99; font-size: 8px";
      dot.textContent = ".";
      const frames = new PerformanceObserver((list) => {
        const entry = list.getEntries().find(({ element }) => element === dot);
        if (!entry) return;
        frames.disconnect();
        dot.remove();
        resolve(entry.renderTime - began);
      });
      const changes = new MutationObserver(() => {
        while (stages.length && document.querySelector(stages[0])) stages.shift();
        if (stages.length) return;
        changes.disconnect();
        document.body.append(dot);
      });
      frames.observe({ type: "element" });
      changes.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
    });
  },
};
