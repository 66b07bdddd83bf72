"""Finding the presses of a patient's button, among annotations and in a channel of their own."""

import re
from collections.abc import Sequence

import numpy as np

from inference.formats.channels import EVENT_NAME
from inference.formats.source import MISSING, Event, Lead

EVENT_TEXT = re.compile(
    r"^\W*(events?|mark|ereignis)\b|patient\W?(ev|trig|activ|mark|note)|button|marker|symptom|diary|taste\b"
    r"|palpitat|dizz|chest pain|syncope|short\w* of breath",
    re.IGNORECASE,
)
MAX_TEXT_LENGTH = 80
#: Nobody presses a button this often. Such a channel marks something else, such as beats.
MAX_PER_MINUTE, ALWAYS_ALLOWED = 6, 10


def event_at(seconds: float, text: str) -> Event | None:
    """Return the patient event that an annotation describes, or None."""
    if not EVENT_TEXT.search(text):
        return None
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:MAX_TEXT_LENGTH])
    return Event(seconds, " ".join(printable.split()))


def button_presses(leads: Sequence[Lead]) -> list[Event]:
    """Find an event wherever a marker channel leaves its resting value."""
    events: list[Event] = []
    for lead in (each for each in leads if EVENT_NAME.search(each.name) and each.length):
        values, counts = np.unique(lead.read(0, 2**14), return_counts=True)
        rest, was_pressed, most = (
            values[counts.argmax()],
            False,
            MAX_PER_MINUTE * lead.seconds / 60 + ALWAYS_ALLOWED,
        )
        found: list[int] = []
        for start, integers in lead.chunks():
            pressed = (integers != rest) & (integers != MISSING)
            found += (start + np.flatnonzero(pressed & ~np.append(was_pressed, pressed[:-1]))).tolist()
            was_pressed = pressed[-1]
            if len(found) > most:
                break
        else:
            events += [Event(sample / lead.fs) for sample in found]
    return events
