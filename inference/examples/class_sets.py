"""The classes that a classifier of beats or of windows can learn, and which of them each one is.

`own` is the task's. The finer sets are the theses', read from the symbols and rhythm texts that labels keep.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.examples.example import Example
from inference.labels.schema import FLUTTER_TEXT, SUBTYPES, Flutter, Rhythm
from inference.ranges import Ranges

Positions = NDArray[np.int64]
Names = NDArray[np.str_]

OWN = "own"
#: Of a window's beats, the share that makes it PAC or PVC.
ECTOPIC_SHARE = 0.2

#: Each class with its WFDB symbols.
BEAT_SETS: Mapping[str, Mapping[str, str]] = {
    OWN: {name: SUBTYPES[name] for name in "NAV"},
    "aami": {"N": SUBTYPES["N"], "S": SUBTYPES["A"], "V": SUBTYPES["V"], "F": "F"},
    "bundle-branch": {"N": "N", "LBBB": "L", "RBBB": "R", "PVC": "V"},
}


def beats_by_class(example: Example, class_set: str) -> dict[str, Positions]:
    beats = example.labels.labelled_beats()
    beats = beats[~ranges.contains(example.unreadable(), beats["sample"])]
    return {
        name: beats["sample"][np.isin(beats["symbol"], list(symbols))]
        for name, symbols in BEAT_SETS[class_set].items()
    }


class Contents:
    """What each of some windows of one length holds."""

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
        """Wholly, and with its beats labelled."""
        labels = self.example.labels
        return (self.share(ranges.shared(labels.ranges_of(Rhythm.NSR), labels.covered)) == 1) & (
            self.beats() > 0
        )


def _first_that_holds(rules: Mapping[str, NDArray[np.bool_]]) -> Names:
    return np.select(list(rules.values()), list(rules), "")


def _af_or_not(held: Contents) -> Names:
    af, other = held.example.af_ranges(held.flutter)
    known = held.share(ranges.union([*af, *other])) == 1
    return _first_that_holds({"AF": known & (held.share(af) > 0.5), "non-AF": known})


def _rhythms(held: Contents) -> Names:
    """Where the windows are a release's own, so are their classes."""
    example = held.example
    if example.windows is not None and held.size == round(example.window_s * example.fs):
        kinds = example.windows["kind"][np.searchsorted(example.windows["start"], held.starts)]
        return np.where(kinds == "AF-ectopy", "AF", kinds)
    a, v, sinus = held.count(SUBTYPES["A"]), held.count(SUBTYPES["V"]), held.sinus()
    enough = ECTOPIC_SHARE * held.beats()
    return _first_that_holds(
        {
            "AF": held.share(example.af_ranges(held.flutter)[0]) == 1,
            "NSR": sinus & (a + v == 0),
            "PAC": sinus & (a >= enough) & (v == 0),
            "PVC": sinus & (v >= enough) & (a == 0),
            "mixed": sinus,
        }
    )


def _diagnoses(held: Contents) -> Names:
    """A run that is seldom as long as a window counts wherever it shows."""
    sinus, beats = held.sinus(), held.beats()
    return _first_that_holds(
        {name: held.share_of(f"({name}") > 0 for name in ("VFL", "VT", "IVR", "SVTA")}
        | {
            "AFL": held.share_of(FLUTTER_TEXT) > 0.5,
            "AF": held.share(held.example.labels.ranges_of(Rhythm.AF)) > 0.5,
            "paced": 2 * held.count("/f") > beats,
            "PVC": sinus & (held.count(SUBTYPES["V"]) > 0),
            "APB": sinus & (held.count(SUBTYPES["A"]) > 0),
            "LBBB": sinus & (2 * held.count("L") > beats),
            "RBBB": sinus & (2 * held.count("R") > beats),
            "NSR": sinus & (held.count("N") == beats),
        }
    )


def _normal_or_not(held: Contents) -> Names:
    names = _diagnoses(held)
    return _first_that_holds({"normal": names == "NSR", "abnormal": names != ""})


@dataclass(frozen=True)
class WindowSet:
    classes: tuple[str, ...]
    rule: Callable[[Contents], Names]  # a window that it gives another name is left out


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
    """The starts of each class's windows, laid end to end or `step_s` apart.

    A curated release's windows are kept to: shorter ones are laid end to end inside them. `with_beats`
    leaves out those that have none, unless the example is still to be given detected ones.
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
