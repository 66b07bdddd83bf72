/** The display controls above the paper. */

import { byId, setAttribute, setText } from "../../lib/dom.js";
import { GAINS, MAINS, SPEEDS } from "../display.js";
import { OPTIONAL_NAMES, isOptional, labelledIn } from "../labels/optional_marks.js";
import { BANDS } from "../signal/filters.js";
import { LAYOUTS } from "./cart_layouts.js";
import { openMenu } from "./menu.js";

/** @import { Editor } from "../editor.js" */

const TOOLS = { t_end: "T-end", qrs_onset: "QRS onset", ...OPTIONAL_NAMES, sample: "new beat" };

/** The layout on screen, which is none of them once other leads are chosen. @param {Editor} editor */
function layoutOf({ display, recording }) {
  if (display.cart) return display.layout;
  return String(display.leads) === recording.lead ? "single" : undefined;
}

/** @param {Editor} editor */
function menus(editor) {
  const { display, recording } = editor;
  const radio = (name, value, label) => ({
    label,
    checked: display[name] === value,
    run: () => editor.show({ [name]: value }),
  });
  const toggle = (label, checked, choice) => ({
    label,
    checked,
    toggle: true,
    run: () => editor.show(choice),
  });
  const names = recording.leads.map(({ name }) => name);
  const chosen = display.cart ? [recording.lead] : display.leads;
  const all = chosen.length === names.length;
  const alone = (name) => ({
    label: name === recording.lead ? `${name} (measuring lead)` : name,
    checked: String(display.leads) === name,
    run: () => editor.show({ leads: [name] }),
  });
  const stacked = (name) => {
    const leads = names.filter((lead) => chosen.includes(lead) !== (lead === name));
    return leads.length > 0 && toggle(`Stack ${name}`, chosen.includes(name), { leads });
  };
  return {
    layout: Object.entries(LAYOUTS).map(([layout, { label }]) => ({
      ...radio("layout", layout, label),
      checked: layout === layoutOf(editor),
    })),
    lead: [
      ...names.map(alone),
      ...names.map(stacked),
      names.length > 2 && toggle("Stack all", all, { leads: all ? [recording.lead] : names }),
      toggle("Invert", display.invert, { invert: !display.invert }),
    ],
    speed: SPEEDS.map((speed) => radio("speed", speed, `${speed} mm/s`)),
    gain: GAINS.map((gain) => radio("gain", gain, `${gain} mm/mV`)),
    filter: [
      ...Object.entries(BANDS).map(([band, { name }]) => radio("band", band, name)),
      ...MAINS.map((hz) =>
        toggle(`${hz} Hz notch`, display.mainsHz === hz, { mainsHz: display.mainsHz === hz ? 0 : hz }),
      ),
      toggle("Filter the selected beat too", display.filterZoom, { filterZoom: !display.filterZoom }),
    ],
    tool: Object.entries(TOOLS)
      .filter(([tool]) => !isOptional(tool) || labelledIn(editor.config).includes(tool))
      .map(([tool, name]) => ({
        label: `Click sets ${name}`,
        checked: editor.tool === tool,
        run: () => editor.set({ tool }),
      })),
  };
}

function filterName({ band, mainsHz }) {
  const names = [band !== "off" && BANDS[band].name, mainsHz && "notch"].filter(Boolean);
  return names.join(", ") || "off";
}

/** @param {Editor} editor */
export function attachToolbar(editor) {
  for (const button of document.querySelectorAll("[data-menu]")) {
    const { menu } = button.dataset;
    button.addEventListener("click", () => openMenu(editor, button, menu, menus(editor)[menu]));
  }
  editor.addEventListener("render", () => {
    const { cart, speed, gain, invert } = editor.display;
    const leads = cart ? [editor.recording.lead] : editor.display.leads;
    setText(byId("shown-layout"), LAYOUTS[layoutOf(editor)]?.name ?? "chosen leads");
    const leadNames = leads.length > 2 ? `${leads[0]} +${leads.length - 1}` : leads.join(", ");
    setText(byId("shown-lead"), leadNames + (invert ? " inverted" : ""));
    setText(byId("shown-speed"), String(speed));
    setText(byId("shown-gain"), String(gain));
    setText(byId("shown-filter"), filterName(editor.display));
    setText(byId("shown-tool"), TOOLS[editor.tool]);
    setAttribute(byId("calipers"), "aria-pressed", Boolean(editor.calipers));
  });
}
