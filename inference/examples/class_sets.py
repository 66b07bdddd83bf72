"""The sets of classes that a classifier can learn, and the rules that assign beats and windows to them.

`own` is the task's own set. The finer sets come from the theses, and are read from the labels' WFDB symbols
and rhythm texts.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.examples.example import Example
from inference.labels.rhythm_subtypes import VF
from inference.labels.schema import FLUTTER_TEXT, PACED_SYMBOLS, SUBTYPES, Flutter, Rhythm
from inference.ranges import Ranges

Positions = NDArray[np.int64]
Names = NDArray[np.str_]

OWN = "own"
# A window is PAC or PVC if this share of its beats is of that class.
ECTOPIC_SHARE = 0.2

#: Each class with its WFDB symbols.
BEAT_SETS: Mapping[str, Mapping[str, str]] = {
    OWN: {name: SUBTYPES[name] for name in "NAV"},
    "aami": {"N": SUBTYPES["N"], "S": SUBTYPES["A"], "V": SUBTYPES["V"], "F": "F"},
    "bundle-branch": {"N": "N", "LBBB": "L", "RBBB": "R", "PVC": "V"},
}


def beats_by_class(example: Example, class_set: str) -> dict[str, Positions]:
    """Return the R samples of each class's labelled beats, outside unreadable signal."""
    beats = example.labels.labelled_beats()
    beats = beats[~ranges.contains(example.unreadable(), beats["sample"])]
    return {
        name: beats["sample"][np.isin(beats["symbol"], list(symbols))]
        for name, symbols in BEAT_SETS[class_set].items()
    }


class Contents:
    """The beats and rhythms in each of some windows of `size` samples."""

    def __init__(self, example: Example, starts: Positions, size: int, flutter: Flutter) -> None:
        self.example, self.starts, self.size, self.flutter = example, starts, size, flutter
        self._beats = example.labels.labelled_beats()

    def share(self, parts: Ranges) -> NDArray[np.float64]:
        return ranges.overlaps(parts, self.starts, self.starts + self.size) / self.size

    def share_of(self, text: str) -> NDArray[np.float64]:
        return self.share(
            ranges.union((s.start, s.stop) for s in self.example.labels.spans if s.text == text)
        )

    def count(self, symbols: str) -> Positions:
        samples = self._beats["sample"][np.isin(self._beats["symbol"], list(symbols))]
        return np.searchsorted(samples, self.starts + self.size) - np.searchsorted(samples, self.starts)

    def beats(self) -> Positions:
        return self.count("".join(SUBTYPES.values()))

    def sinus(self) -> NDArray[np.bool_]:
        """Which windows lie wholly in sinus rhythm and have labelled beats."""
        labels = self.example.labels
        return (self.share(ranges.shared(labels.ranges_of(Rhythm.NSR), labels.covered)) == 1) & (
            self.beats() > 0
        )


def _first_match(rules: Mapping[str, NDArray[np.bool_]]) -> Names:
    return np.select(list(rules.values()), list(rules), "")


def _af_or_not(contents: Contents) -> Names:
    af, other = contents.example.af_ranges(contents.flutter)
    known = contents.share(ranges.union([*af, *other])) == 1
    return _first_match({"AF": known & (contents.share(af) > 0.5), "non-AF": known})


def _rhythms(contents: Contents) -> Names:
    """Classify windows by rhythm and ectopy. A curated release's windows keep the classes that it gave."""
    example = contents.example
    if example.windows is not None and contents.size == round(example.window_s * example.fs):
        kinds = example.windows["kind"][np.searchsorted(example.windows["start"], contents.starts)]
        return np.where(kinds == "AF-ectopy", "AF", kinds)
    a, v, sinus = contents.count(SUBTYPES["A"]), contents.count(SUBTYPES["V"]), contents.sinus()
    sinus &= contents.count(PACED_SYMBOLS) == 0
    enough = ECTOPIC_SHARE * contents.beats()
    return _first_match(
        {
            "AF": contents.share(example.af_ranges(contents.flutter)[0]) == 1,
            "NSR": sinus & (a + v == 0),
            "PAC": sinus & (a >= enough) & (v == 0),
            "PVC": sinus & (v >= enough) & (a == 0),
            "mixed": sinus,
        }
    )


def _diagnoses(contents: Contents) -> Names:
    """Classify windows by diagnosis.

    Runs that seldom fill a window, such as VT, count wherever they occur.
    """
    sinus, beats = contents.sinus(), contents.beats()
    return _first_match(
        {"VFL": contents.share_of("(VFL") + contents.share_of(VF) > 0}
        | {name: contents.share_of(f"({name}") > 0 for name in ("VT", "IVR", "SVTA")}
        | {
            "AFL": contents.share_of(FLUTTER_TEXT) > 0.5,
            "AF": contents.share(contents.example.labels.ranges_of(Rhythm.AF)) > 0.5,
            "paced": 2 * contents.count(PACED_SYMBOLS) > beats,
            "PVC": sinus & (contents.count(SUBTYPES["V"]) > 0),
            "APB": sinus & (contents.count(SUBTYPES["A"]) > 0),
            "LBBB": sinus & (2 * contents.count("L") > beats),
            "RBBB": sinus & (2 * contents.count("R") > beats),
            "NSR": sinus & (contents.count("N") == beats),
        }
    )


def _normal_or_not(contents: Contents) -> Names:
    names = _diagnoses(contents)
    return _first_match({"normal": names == "NSR", "abnormal": names != ""})


@dataclass(frozen=True)
class WindowSet:
    classes: tuple[str, ...]
    rule: Callable[[Contents], Names]  # a window whose class is not in `classes` is left out


_EIGHT = ("NSR", "APB", "AFL", "AF", "PVC", "LBBB", "RBBB", "paced")
WINDOW_SETS = {
    OWN: WindowSet(("non-AF", "AF"), _af_or_not),
    "nsr-pac-pvc": WindowSet(("NSR", "PAC", "PVC"), _rhythms),
    "four-rhythms": WindowSet(("NSR", "AF", "PAC", "PVC"), _rhythms),
    "five-rhythms": WindowSet(("NSR", "AF", "PAC", "PVC", "mixed"), _rhythms),
    "twelve": WindowSet((*_EIGHT, "SVTA", "VT", "IVR", "VFL"), _diagnoses),
    "eight": WindowSet(_EIGHT, _diagnoses),
    "normal-abnormal": WindowSet(("normal", "abnormal"), _normal_or_not),
}
CLASS_SETS = tuple({**BEAT_SETS, **WINDOW_SETS})


def windows_by_class(
    example: Example,
    class_set: str,
    seconds: float,
    flutter: Flutter,
    step_s: float | None = None,
    *,
    with_beats: bool = False,
) -> dict[str, Positions]:
    """Return the start samples of each class's windows, which lie end to end or `step_s` apart.

    A curated release's own windows are used, with shorter windows placed end to end inside them. `with_beats`
    leaves out windows that have no beats, unless the example's beats are yet to be detected.
    """
    size = round(seconds * example.fs)
    if example.windows is not None and seconds <= example.window_s:
        offsets = size * np.arange(int(example.window_s // seconds))
        starts = np.unique(np.add.outer(example.windows["start"], offsets))
    else:
        labelled = ranges.union((span.start, span.stop) for span in example.labels.spans)
        step = round((step_s or seconds) * example.fs)
        starts = np.concatenate(
            [np.zeros(0, np.int64), *(np.arange(a, b - size + 1, step) for a, b in labelled)]
        )
    starts = starts[ranges.overlaps(example.unreadable(), starts, starts + size) == 0]
    if with_beats and len(samples := np.ascontiguousarray(example.labels.beats["sample"])):
        starts = starts[np.searchsorted(samples, starts + size) > np.searchsorted(samples, starts)]
    chosen = WINDOW_SETS[class_set]
    names = chosen.rule(Contents(example, starts, size, flutter))
    return {name: starts[names == name] for name in chosen.classes}
