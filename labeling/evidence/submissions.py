"""One recording's acts of handing in, summed so that a project's tables need not go through them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

Act = dict[str, Any]

#: As many as the page shows.
NEWEST_SUSPECTS = 15


def sum_submissions(
    acts: Sequence[Act], gold: Sequence[Act], least_seconds: int
) -> tuple[dict[str, list[Any]], list[Act]]:
    """Sums by author and day, each author's paces and gold errors, and every doubtful act, newest first."""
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
    """A whole recording is rightly labelled without seeing most of it, so only what was seen takes time."""
    seen = max(act["checked"] - act["unseen"], 1)
    return act["active_ms"] is not None and act["active_ms"] < 1000 * least_seconds * seen


def _two_significant_figures(seconds: float) -> float:
    """To two figures, so that any number of paces take few values."""
    return float(f"{seconds:.2g}")
