"""Which rhythm each WFDB rhythm text, such as "(SBR", is a subtype of."""

from inference.labels.schema import FLUTTER_TEXT, PLAIN_TEXT, Rhythm, Span

#: Bigeminy and trigeminy say nothing of the atria: amid AF they are not sinus rhythm.
ECTOPIC_PATTERNS = ("(B", "(T", "(AB")
RHYTHM_OF = {text: rhythm for rhythm, text in PLAIN_TEXT.items()}
RHYTHM_OF |= dict.fromkeys(("(SBR", *ECTOPIC_PATTERNS), Rhythm.NSR)
#: What other programs write for WFDB's "(N" and "(AFIB".
OTHER_SPELLINGS = {"(NSR": "(N", "(SR": "(N", "(AF": "(AFIB"}

SVT, VT, IDIOVENTRICULAR, VF, PACED, ASYSTOLE = "(SVTA", "(VT", "(IVR", "(VF", "(P", "(ASYS"
PLAIN_OTHER = PLAIN_TEXT[Rhythm.OTHER]
#: The rhythms that a person should see before any other, the most urgent first. Plain `other` is one of
#: them, since it is a model's word for what it cannot name, such as heart block.
DANGEROUS = (VF, ASYSTOLE, VT, "(BIII", "(BII", PLAIN_OTHER)
#: The text that each subtype of `other` is counted under. Databases have several texts for some rhythms.
FAMILY_OF = {text: text for text in (*DANGEROUS, FLUTTER_TEXT, SVT, IDIOVENTRICULAR, PACED)}
FAMILY_OF |= {text: text for text in ("(NOD", "(PREX", "(BI", "(HGEA", "(NOISE", *ECTOPIC_PATTERNS)}
FAMILY_OF |= {"(VFL": VF, "(VFIB": VF, "(VER": IDIOVENTRICULAR, "(PM": PACED}


def family_of(span: Span) -> str:
    """Return the text that an `other` span is counted under, or "" for any other span.

    A text that Beatmark does not know counts as plain `other`.
    """
    return FAMILY_OF.get(span.text, PLAIN_OTHER) if span.rhythm == Rhythm.OTHER else ""


def text_of(span: Span) -> str:
    """Return the span's WFDB text, or the plain text if a WFDB reader would take it for another rhythm."""
    agrees = RHYTHM_OF.get(span.text, Rhythm.OTHER) == span.rhythm
    agrees |= span.text in ECTOPIC_PATTERNS and span.rhythm == Rhythm.OTHER
    agrees &= span.text not in OTHER_SPELLINGS
    return span.text if agrees and span.text.startswith("(") else PLAIN_TEXT[span.rhythm]
