"""What a curated release is to hold, and the selections of the theses."""

from dataclasses import dataclass

#: The classes of a window. `mixed` is sinus rhythm with ectopic beats that make it neither PAC nor PVC.
KINDS = ("NSR", "AF", "PAC", "PVC", "mixed", "AF-ectopy", "other")
#: Heart rates a minute at which one band ends and the next begins.
BAND_EDGES = (60, 80, 100)
BANDS = ("under 60", "60 to 80", "80 to 100", "100 or more")
AGREEMENTS = ("any", "double", "agreed")


@dataclass(frozen=True)
class Selection:
    """With no `window_s`, all that meets the first four conditions is released."""

    subjects: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    reviewers: tuple[str, ...] = ()
    agreement: str = "any"  # `double`: read by several. `agreed`: and approved because they agreed.
    folds: int | None = None  # for cross-validation

    window_s: int | None = None
    sliding: bool = False  # a window starts at every beat, where otherwise they lie end to end
    kinds: tuple[str, ...] = ("NSR", "AF", "PAC", "PVC")
    plain_sinus: bool = False  # its subtypes, such as bradycardia and bigeminy, are then `other`
    ectopic_percent: int = 20  # of a window's beats, that make it PAC or PVC
    pure: bool = False  # and it has none of the other kind
    least_bpm: int = 0
    most_bpm: int = 400
    least_seen_percent: int = 0  # of its beats, seen or imported
    most_q_percent: int = 100

    balance_kinds: bool = False
    balance_rates: bool = False
    most_a_subject: int | None = None  # windows of each kind
    seed: int = 0
    export_hz: int | None = None

    classes: str = ""  # the set that exported pictures are sorted by; empty for their thesis's
    most_a_class: int | None = None  # of those pictures, picked at random


PRESETS = {
    "everything": ("All approved labels", Selection()),
    "chanthercrob": (
        "Four balanced classes at 128 Hz (Chanthercrob 2019)",
        Selection(window_s=30, balance_kinds=True, balance_rates=True, export_hz=128),
    ),
    "thway": (
        "Pure NSR, AF, PAC and PVC windows (Thway 2022)",
        Selection(window_s=30, sliding=True, pure=True, balance_kinds=True),
    ),
    "thway-mixed": (
        "Windows with 15% ectopy or more, and NSR with less (Thway 2022)",
        Selection(
            window_s=30, sliding=True, pure=True, balance_kinds=True, ectopic_percent=15, kinds=KINDS[:5]
        ),
    ),
    "abdoallah": (
        "Ten-second windows of every rhythm (Abdoallah 2021)",
        Selection(window_s=10, kinds=KINDS, classes="twelve"),
    ),
    "ye": ("Every beat, as N, S, V or F (Ye 2021)", Selection(classes="aami")),
    "tighilt": (
        "5,000 each of normal, bundle branch block and PVC beats (Tighilt 2022)",
        Selection(classes="bundle-branch", most_a_class=5000),
    ),
}
