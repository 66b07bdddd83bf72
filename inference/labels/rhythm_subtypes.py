"""Which rhythm each WFDB rhythm text, such as "(SBR", is a subtype of."""

from inference.labels.schema import PLAIN_TEXT, Rhythm, Span

#: Bigeminy and trigeminy say nothing of the atria: amid AF they are not sinus rhythm.
ECTOPIC_PATTERNS = ("(B", "(T", "(AB")
RHYTHM_OF = {text: rhythm for rhythm, text in PLAIN_TEXT.items()}
RHYTHM_OF |= dict.fromkeys(("(SBR", *ECTOPIC_PATTERNS), Rhythm.NSR)
#: What other programs write for WFDB's "(N" and "(AFIB".
OTHER_SPELLINGS = {"(NSR": "(N", "(SR": "(N", "(AF": "(AFIB"}


def text_of(span: Span) -> str:
    """Return the span's WFDB text, or the plain text if a WFDB reader would take it for another rhythm."""
    agrees = RHYTHM_OF.get(span.text, Rhythm.OTHER) == span.rhythm
    agrees |= span.text in ECTOPIC_PATTERNS and span.rhythm == Rhythm.OTHER
    agrees &= span.text not in OTHER_SPELLINGS
    return span.text if agrees and span.text.startswith("(") else PLAIN_TEXT[span.rhythm]
