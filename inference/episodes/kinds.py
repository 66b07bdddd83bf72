"""The kinds of episode, the most urgent first, and what each can be renamed to."""

from dataclasses import dataclass

from inference.labels.rhythm_subtypes import (
    ASYSTOLE,
    DANGEROUS,
    IDIOVENTRICULAR,
    PACED,
    PLAIN_OTHER,
    SVT,
    VF,
    VT,
)
from inference.labels.schema import FLUTTER_TEXT, Layer, Rhythm
from inference.labels.vocabulary import RHYTHM_NAMES, TEXT_NAMES

#: A slow or fast stretch keeps its rate for this long.
SLOW_BPM, FAST_BPM, STRETCH_S = 50, 120, 15
#: Bigeminy and trigeminy have at least this many ectopic beats.
PATTERN_BEATS = 3


@dataclass(frozen=True)
class Kind:
    """A rhythm's episode covers its spans. Any other runs from its first beat's R to its last beat's."""

    key: str
    name: str
    rhythm: Rhythm | None = None
    text: str = ""  # the family of a rhythm that is `other`
    ectopic: str = ""  # the class of the beats that make up the episode

    @property
    def layer(self) -> Layer:
        """The layer that rejecting the episode changes."""
        return Layer.BEATS if self.ectopic and not self.rhythm else Layer.RHYTHM

    @property
    def is_dangerous(self) -> bool:
        return self.text in DANGEROUS

    @property
    def has_rate(self) -> bool:
        return self.key not in ("vf", "asystole", "pause", "unreadable", "event")


def _other(key: str, text: str, ectopic: str = "") -> Kind:
    return Kind(key, TEXT_NAMES[text], Rhythm.OTHER, text, ectopic)


def _plain(key: str, rhythm: Rhythm) -> Kind:
    return Kind(key, RHYTHM_NAMES[rhythm], rhythm)


KINDS = {
    kind.key: kind
    for kind in (
        _other("vf", VF),
        _other("asystole", ASYSTOLE),
        _other("vt", VT, "V"),
        _other("third_degree_block", "(BIII"),
        _other("second_degree_block", "(BII"),
        _other("other", PLAIN_OTHER),
        Kind("pause", "Pause"),
        Kind("event", "Patient event"),
        _plain("af", Rhythm.AF),
        _other("flutter", FLUTTER_TEXT),
        _other("svt", SVT, "A"),
        _other("idioventricular", IDIOVENTRICULAR, "V"),
        _other("junctional", "(NOD"),
        _other("paced", PACED),
        _other("pre_excitation", "(PREX"),
        _other("first_degree_block", "(BI"),
        _other("high_grade_ectopy", "(HGEA"),
        Kind("v_run", "PVC run", ectopic="V"),
        Kind("v_couplet", "PVC couplet", ectopic="V"),
        Kind("v_bigeminy", "PVC bigeminy", ectopic="V"),
        Kind("v_trigeminy", "PVC trigeminy", ectopic="V"),
        Kind("a_run", "PAC run", ectopic="A"),
        Kind("a_couplet", "PAC couplet", ectopic="A"),
        Kind("a_bigeminy", "PAC bigeminy", ectopic="A"),
        Kind("a_trigeminy", "PAC trigeminy", ectopic="A"),
        Kind("slow", f"Slow, under {SLOW_BPM}/min"),
        Kind("fast", f"Fast, over {FAST_BPM}/min"),
        _other("noise", "(NOISE"),
        _plain("unreadable", Rhythm.UNREADABLE),
    )
}
#: A kind's number in a table of episodes.
NUMBERS = {key: number for number, key in enumerate(KINDS)}

SINUS = _plain("sinus", Rhythm.NSR)
DELETED = Kind("deleted", "Not beats: delete them")
#: Everything that an episode can become, besides being rejected.
OUTCOMES = KINDS | {kind.key: kind for kind in (SINUS, DELETED)}

_RHYTHM_KEYS = {
    "S": "sinus",
    "F": "af",
    "L": "flutter",
    "A": "svt",
    "V": "vt",
    "I": "idioventricular",
    "U": "vf",
    "P": "paced",
    "B": "second_degree_block",
    "Y": "asystole",
    "O": "other",
    "X": "unreadable",
}


def renames_of(kind: Kind) -> dict[str, Kind]:
    """Return what an episode of this kind can be renamed to, by the key that does it."""
    if kind.layer == Layer.BEATS:
        other = "A" if kind.ectopic == "V" else "V"
        rhythms = f"{kind.ectopic}FL{'IUP' * (kind.ectopic == 'V')}X" if kind.key.endswith("run") else "X"
        twin = KINDS[other.lower() + kind.key[1:]]
        return {other: twin, **{key: OUTCOMES[_RHYTHM_KEYS[key]] for key in rhythms}, "Delete": DELETED}
    keys = {"event": "", "pause": "YUBOX", "slow": "SFIPBOX", "fast": "SFLAVPOX"}.get(kind.key, _RHYTHM_KEYS)
    return {key: OUTCOMES[_RHYTHM_KEYS[key]] for key in keys if _RHYTHM_KEYS[key] != kind.key}


def rejection_of(kind: Kind) -> str:
    """Say what rejecting an episode of this kind does."""
    if kind.key == "event":
        return "The event is marked as pressed by mistake. No label changes."
    if kind.layer == Layer.BEATS:
        return f"Its {kind.ectopic} beats become N."
    if not kind.rhythm:
        return "It becomes unreadable, and so is not counted. To add or delete a beat, open it on the paper."
    return (
        "It takes the rhythm around it"
        + f", and its {kind.ectopic} beats become N" * bool(kind.ectopic)
        + "."
    )
