"""The settings that choose a curated release's contents, and presets that follow the theses."""

from dataclasses import dataclass

#: The classes of a window. `mixed` is sinus rhythm with ectopic beats that make it neither PAC nor PVC.
KINDS = ("NSR", "AF", "PAC", "PVC", "mixed", "AF-ectopy", "other")
KIND_NAMES = {"mixed": "NSR with some ectopy", "AF-ectopy": "AF with ectopy", "other": "Other rhythms"}
# The heart rates, in beats per minute, at which one band ends and the next begins.
BAND_EDGES = (60, 80, 100)
BANDS = ("under 60", "60 to 80", "80 to 100", "100 or more")
AGREEMENTS = ("any", "double", "agreed")


@dataclass(frozen=True)
class Selection:
    """What a release holds. With no `window_s`, it is everything that passes the first five filters."""

    subjects: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()  # conditions on free fields or custom labels, such as `visit=V1`
    reviewers: tuple[str, ...] = ()
    agreement: str = "any"  # `double`: read by several people. `agreed`: approved because they agreed.
    folds: int | None = None  # for cross-validation

    balance_by: str = ""  # a field or label set, whose values get as many windows each, or recordings
    window_s: int | None = None
    sliding: bool = False  # a window starts at every beat, instead of where the last one ends
    kinds: tuple[str, ...] = ("NSR", "AF", "PAC", "PVC")
    plain_sinus: bool = False  # subtypes of NSR, such as bradycardia and bigeminy, count as `other`
    ectopic_percent: int = 20  # the share of a window's beats that makes it PAC or PVC
    pure: bool = False  # a PAC window has no V beat, and a PVC window no A beat
    least_bpm: int = 0
    most_bpm: int = 400
    least_seen_percent: int = 0  # the share of a window's beats that were seen or imported
    most_q_percent: int = 100

    balance_kinds: bool = False
    balance_rates: bool = False
    most_a_subject: int | None = None  # the most windows of each kind from one subject
    seed: int = 0
    export_hz: int | None = None

    classes: str = ""  # the class set that exported pictures are sorted by; empty for each picture's default
    most_a_class: int | None = None  # the most pictures of each class, picked at random


PRESETS = {
    "everything": ("All approved labels", Selection()),
    "windows": ("Every 30 s window of NSR, AF, PAC or PVC", Selection(window_s=30)),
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
