"""What a label's text may mean."""

import re

from inference.labels.optional_marks import OPTIONAL_MARKS, P_END, P_ONSET, QRS_END, OptionalMark
from inference.labels.schema import BEAT_CLASS, PLAIN_TEXT, Rhythm

#: The texts that Beatmark writes for what has no WFDB symbol.
ONSET, T_PEAK, T_END, UNMEASURABLE = "QRS onset", "T peak", "T end", "T end unmeasurable"
P_PEAK, NO_P_WAVE = "P peak", "No P wave"
COVERED, ANCHOR = "Beats labelled", "Waves only"
NOTE = re.compile(r"Note (\S+?)(?: \[(-?\d{1,3}) (\d{1,3}) (-?\d{1,3})\])?(?:: (.*))?", re.DOTALL)

BEATS = {
    "N": "n|normal|sinus|normal sinus|nsr|qrs|r peak|rpeak|r wave|beat",
    "A": "pac|apc|apb|atrial|atrial premature|premature atrial",
    "S": "sveb?|svpb|svpc|spb|sves|supraventricular( premature| ectopic)?|premature supraventricular",
    "V": "v|pvc|vpc|vpb|veb?|ves|ventricular( premature| ectopic)?|premature ventricular",
    "F": "fusion",
    "L": "lbbb|left bundle branch block",
    "R": "rbbb|right bundle branch block",
    "/": "paced?",
    "Q": "q|unknown|unclassifi\\w+",
}
RHYTHMS = {
    PLAIN_TEXT[Rhythm.NSR]: "n|nsr|sr|normal|(normal )?sinus|sinus tachycardia|sinus arrhythmia",
    "(SBR": "sbr|sinus bradycardia",
    PLAIN_TEXT[Rhythm.AF]: "af|a ?fib|atrial fibrillation|vhf|vorhofflimmern",
    "(AFL": "afl|(atrial )?flutter",
    "(VT": "vt|ventricular tachycardia|wc tachycardia",
    "(SVTA": "svta?|supraventricular tachy\\w*|nc tachycardia",
    "(VF": "vf|v ?fib|ventricular (fibrillation|flutter|flutter or fibrillation)",
    "(IVR": "a?ivr|(accelerated )?idioventricular",
    "(ASYS": "asys(tole)?",
    "(B": "(ventricular )?bigeminy",
    "(T": "(ventricular )?trigeminy",
    "(P": "paced",
    PLAIN_TEXT[Rhythm.OTHER]: "o|other",
    PLAIN_TEXT[Rhythm.UNREADABLE]: "unreadable|noise|noisy|art[ei]facts?|~|leads? off|bad \\w+",
}
WAVES = {
    ONSET: "qrs (on|start)(set)?|q onset",
    T_PEAK: "t( wave)? peak",
    T_END: "t( wave)? ?(end|off(set)?)|t wave",
    UNMEASURABLE: "t end unmeasurable",
}


def unmeasurable(mark: OptionalMark) -> str:
    return f"{mark.title} unmeasurable"


OPTIONAL_WAVES = {
    P_ONSET.title: "p( wave)? ?(on(set)?|start)",
    P_PEAK: "p( wave)? peak",
    P_END.title: "p( wave)? ?(end|off(set)?)",
    QRS_END.title: "qrs ?(end|off(set)?)|j point",
    NO_P_WAVE: "no p( wave)?",
    **{unmeasurable(mark): unmeasurable(mark).casefold() for mark in OPTIONAL_MARKS},
}


def beat_symbol(text: str) -> str | None:
    return text if text in BEAT_CLASS else _meaning(BEATS, text, r" (beat|contraction|complex)s?$")


def rhythm_text(text: str) -> str | None:
    """Translate a rhythm's name into its WFDB text, such as "(AFIB"."""
    return text if re.fullmatch(r"\(\S.*", text) and ")" not in text else _meaning(RHYTHMS, text, " rhythm$")


def wave_name(text: str) -> str | None:
    return _meaning(WAVES | OPTIONAL_WAVES, text, "$")


def _meaning(table: dict[str, str], text: str, ending: str) -> str | None:
    words = re.sub(ending, "", " ".join(re.split(r"[\s_-]+", text[:100].casefold())).strip())
    return next((meaning for meaning, forms in table.items() if re.fullmatch(forms, words)), None)
