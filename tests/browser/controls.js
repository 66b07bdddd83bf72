/**
 * Lists the controls that a person could not wholly see or press in this window, however they scrolled.
 * It runs in the page, and leaves everything scrolled as it was.
 */
window.controlsOutOfReach = () => {
  const CONTROLS = 'a[href], button, input, select, textarea, summary, [tabindex="0"]';
  const SLACK_PX = 1.5;
  /** A box that scrolls shows at least this much, and so does a text that ends in an ellipsis. */
  const LEAST_PX = 40;
  const AXES = [
    { overflow: "overflowX", from: "left", to: "right", shown: "clientWidth", whole: "scrollWidth" },
    { overflow: "overflowY", from: "top", to: "bottom", shown: "clientHeight", whole: "scrollHeight" },
  ];
  const root = document.documentElement;
  const style = (node) => getComputedStyle(node);
  const scrolls = (node, { overflow }) => ["auto", "scroll"].includes(style(node)[overflow]);
  const isSqueezed = (node, { shown, whole }) => node[shown] + SLACK_PX < Math.min(node[whole], LEAST_PX);

  function name(node) {
    const words = (node.ariaLabel || node.textContent || node.name || "").trim().replace(/\s+/g, " ");
    return `${node.localName}${node.id ? `#${node.id}` : ""} “${words.slice(0, 30)}”`;
  }

  /** Follows a control out through the boxes around it. What is scrolled counts as lying where its box does. */
  function clipping(control, axis) {
    const { overflow, from, to, shown, whole } = axis;
    let box = control.getBoundingClientRect();
    const sticksOut = (frame) => box[from] < frame[from] - SLACK_PX || box[to] > frame[to] + SLACK_PX;
    for (let node = control; node !== root; node = node.parentElement) {
      const frame = node.getBoundingClientRect();
      if (scrolls(node, axis) && isSqueezed(node, axis)) return `is squeezed to ${node[shown]} px`;
      if (scrolls(node, axis) && node[whole] > node[shown]) box = frame;
      else if (style(node)[overflow] !== "visible" && sticksOut(frame)) return `is cut off by ${name(node)}`;
      if (style(node).position === "fixed") break;
      if (node === document.body && from === "top") return null; // the page scrolls up and down
    }
    return (
      sticksOut({ left: 0, top: 0, right: root.clientWidth, bottom: innerHeight }) && "is off the window"
    );
  }

  function spilling(control) {
    if (!control.matches("a, button") || control.scrollWidth <= control.clientWidth + SLACK_PX) return null;
    const isShortened = style(control).textOverflow === "ellipsis" && !isSqueezed(control, AXES[0]);
    return !isShortened && "is too narrow for its text";
  }

  function covering(control) {
    const onTop = () => {
      const { left, top, width, height } = [...control.getClientRects()].find((box) => box.width > 0) ?? {};
      const isSmall = control.matches("a, button, input, select, summary");
      const hits = (isSmall ? [0.2, 0.5, 0.8] : [0.5]).map((share) =>
        document.elementFromPoint(left + share * width, top + share * height),
      );
      const isOwn = (hit) => control.contains(hit) || hit?.closest("label")?.control === control;
      // A large area may be partly scrolled away, or have gaps through which its frame shows.
      return hits.filter((hit) => !isOwn(hit) && (isSmall || (hit && !hit.contains(control))));
    };
    if (!control.getBoundingClientRect().width) return "has no width";
    if (!onTop().length) return null;
    control.scrollIntoView({ block: "center", inline: "center", behavior: "instant" });
    const [cover] = onTop();
    return cover !== undefined && `is covered by ${cover ? name(cover) : "the window’s edge"}`;
  }

  const front = [...document.querySelectorAll("dialog:modal, [role=menu]")].at(-1) ?? document.body;
  const controls = [...front.querySelectorAll(CONTROLS)].filter(
    (node) =>
      node.checkVisibility({ visibilityProperty: true, opacityProperty: true }) &&
      !node.closest("[inert], .visually-hidden"),
  );
  const scrolled = [...document.querySelectorAll("*")]
    .filter((node) => node.scrollHeight > node.clientHeight || node.scrollWidth > node.clientWidth)
    .map((node) => [node, node.scrollLeft, node.scrollTop]);
  // Clipping is judged before anything is scrolled, since a script can scroll boxes that a person cannot.
  const clipped = controls.map(
    (node) => AXES.map((axis) => clipping(node, axis)).find(Boolean) || spilling(node),
  );
  const found = controls.flatMap((node, at) => {
    const fault = clipped[at] || covering(node);
    return fault ? [`${name(node)} ${fault}`] : [];
  });
  for (const [node, left, top] of scrolled) node.scrollTo({ left, top, behavior: "instant" });
  return root.scrollWidth > root.clientWidth + 1 ? ["the page scrolls sideways", ...found] : found;
};
