"""Whether every control of a page, as it stands, can be seen and pressed on each size of screen."""

from pathlib import Path

SCRIPT = Path(__file__).with_name("controls.js")
#: A laptop, a tablet on its side, a tablet upright, and a phone.
SIZES = ((1366, 768), (1024, 768), (820, 1180), (390, 844))

#: Resizing is noticed in one frame, and what it changes is drawn in the next.
SETTLED = "async () => { for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame); }"


def resize(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate(SETTLED)


def controls_out_of_reach(page, sizes=SIZES):
    """Resize the open page to each size and back, and return what is wrong as lines to read."""
    before, found = page.viewport_size, []
    page.evaluate(f"() => {{ {SCRIPT.read_text()} }}")
    for width, height in sizes:
        resize(page, width, height)
        found += [f"at {width}×{height}, {fault}" for fault in page.evaluate("controlsOutOfReach()")]
    resize(page, **before)
    return found
