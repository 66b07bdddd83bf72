"""Sums over one recording's submissions, so that a project's tables need not read each submission.

An `Act` is one press of Submit, which may write several Submission rows.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

Act = dict[str, Any]

#: The evidence page lists this many suspect submissions.
NEWEST_SUSPECTS = 15


def sum_submissions(
    acts: Sequence[Act], gold: Sequence[Act], least_seconds: int
) -> tuple[dict[str, list[Any]], list[Act]]:
    """Return the sums by author and day, with paces and gold errors, and the suspect acts, newest first."""
    days: dict[tuple[int, str, bool], Counter[str]] = defaultdict(Counter)
    paces: dict[int, Counter[float]] = defaultdict(Counter)
    errors: dict[int, Counter[str]] = defaultdict(Counter)
    standing: Counter[tuple[int, str]] = Counter()
    for each in gold:
        errors[each["author"]].update({key: each[key] for key in ("segments", "errors", "standing")})
        standing[each["author"], each["at"]] += each["standing"]
    suspects = []
    for act in acts:
        author, segments, active_ms, fast = (
            act["author"],
            act["segments"],
            act["active_ms"],
            _too_fast(act, least_seconds),
        )
        days[author, act["at"][:10], segments > 1].update(
            segments=segments,
            timed=segments if active_ms else 0,
            active_ms=active_ms or 0,
            checked=act["checked"],
            unseen=act["unseen"],
            fast=act["checked"] * fast,
        )
        if active_ms:
            paces[author][_two_significant_figures(active_ms / 1000 / segments)] += 1
        signs = {"unseen": act["unseen"], "fast": fast, "gold errors left": standing[author, act["at"]]}
        if act["checked"] and any(signs.values()):
            suspects.append(act | {"why": ", ".join(sign for sign, shown in signs.items() if shown)})
    suspects.sort(key=itemgetter("at"), reverse=True)
    return {
        "days": [
            {"author": author, "day": day, "many": many, **sums} for (author, day, many), sums in days.items()
        ],
        "paces": [
            {"author": author, "s": list(own), "acts": list(own.values())} for author, own in paces.items()
        ],
        "gold": [{"author": author, **sums} for author, sums in errors.items()],
        "suspects": [{"count": len(suspects), "newest": suspects[:NEWEST_SUSPECTS]}],
    }, suspects


def _too_fast(act: Act, least_seconds: int) -> bool:
    """Only the segments that were seen count, since a whole recording is rightly labelled mostly unseen."""
    seen = max(act["checked"] - act["unseen"], 1)
    return act["active_ms"] is not None and act["active_ms"] < 1000 * least_seconds * seen


def _two_significant_figures(seconds: float) -> float:
    """Round so that any number of paces is stored as a few distinct values."""
    return float(f"{seconds:.2g}")
