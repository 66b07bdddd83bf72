"""The display names of beat classes, beat subtypes and rhythms, and the vocabulary that the editor gets."""

from collections.abc import Sequence
from typing import Any

from inference.labels.custom_sets import CustomSet
from inference.labels.rhythm_subtypes import DANGEROUS, FAMILY_OF, RHYTHM_OF
from inference.labels.schema import PLAIN_TEXT, STANDARD_LAYERS, SUBTYPES, Layer, Rhythm, Span

CLASS_NAMES = {"N": "Normal", "A": "Supraventricular", "V": "Ventricular", "Q": "Other or unknown"}
SYMBOL_NAMES = {
    "N": "Normal",
    "L": "Left bundle branch block",
    "R": "Right bundle branch block",
    "B": "Bundle branch block",
    "e": "Atrial escape",
    "j": "Junctional escape",
    "n": "Supraventricular escape",
    "A": "Atrial premature",
    "a": "Aberrated atrial premature",
    "J": "Junctional premature",
    "S": "Supraventricular premature",
    "V": "Ventricular premature",
    "E": "Ventricular escape",
    "r": "R-on-T ventricular",
    "Q": "Unclassifiable",
    "F": "Fusion of ventricular and normal",
    "/": "Paced",
    "f": "Fusion of paced and normal",
    "?": "Not classified",
}
RHYTHM_NAMES = {
    Rhythm.NSR: "Sinus rhythm",
    Rhythm.AF: "Atrial fibrillation",
    Rhythm.OTHER: "Other rhythm",
    Rhythm.UNREADABLE: "Unreadable",
}
#: By WFDB rhythm text, in the order of the editor's rhythm menu.
RHYTHM_SUBTYPE_NAMES = {
    "(SBR": "Sinus bradycardia",
    "(B": "Ventricular bigeminy",
    "(T": "Ventricular trigeminy",
    "(AB": "Atrial bigeminy",
    "(AFL": "Atrial flutter",
    "(SVTA": "Supraventricular tachycardia",
    "(NOD": "Junctional rhythm",
    "(PREX": "Pre-excitation",
    "(BII": "Second-degree block",
    "(P": "Paced rhythm",
    "(IVR": "Idioventricular rhythm",
    "(VT": "Ventricular tachycardia",
    "(VF": "Ventricular flutter or fibrillation",
    "(ASYS": "Asystole",
}
#: The name of every text that Beatmark knows, including those that only imported labels have.
TEXT_NAMES = {
    **{PLAIN_TEXT[rhythm]: name for rhythm, name in RHYTHM_NAMES.items()},
    **RHYTHM_SUBTYPE_NAMES,
    "(VFL": "Ventricular flutter",
    "(VFIB": "Ventricular fibrillation",
    "(VER": "Ventricular escape rhythm",
    "(HGEA": "High-grade ventricular ectopy",
    "(PM": "Paced rhythm",
    "(BI": "First-degree block",
    "(BIII": "Third-degree block",
    "(NOISE": "Noise",
}


def rhythm_name(span: Span) -> str:
    """Name a span's rhythm in words, such as "Ventricular tachycardia"."""
    return TEXT_NAMES.get(span.subtype) or f"{RHYTHM_NAMES[span.rhythm]} {span.subtype}".strip()


def editor_vocabulary(sets: Sequence[CustomSet] = ()) -> dict[str, Any]:
    """The layers, beat classes, rhythms and label sets, as JSON for `static/editor/labels/vocabulary.js`."""
    plain = [{"rhythm": rhythm, "text": "", "name": name} for rhythm, name in RHYTHM_NAMES.items()]
    subtypes = [
        {"rhythm": RHYTHM_OF.get(text, Rhythm.OTHER), "text": text, "name": name}
        for text, name in RHYTHM_SUBTYPE_NAMES.items()
    ]
    return {
        "layers": [*STANDARD_LAYERS, *[Layer.CUSTOM] * bool(sets)],
        "custom_sets": [each.as_json() for each in sets],
        "class_names": CLASS_NAMES,
        "subtypes": {
            name: {symbol: SYMBOL_NAMES[symbol] for symbol in symbols} for name, symbols in SUBTYPES.items()
        },
        "rhythms": plain + subtypes,
        "plain_text": PLAIN_TEXT,
        "text_names": TEXT_NAMES,
        "families": FAMILY_OF,
        "dangerous": DANGEROUS,
    }
