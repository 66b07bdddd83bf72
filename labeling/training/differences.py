"""A few strips of the test subjects in which a candidate and its rival propose different labels."""

from itertools import islice

from inference.evaluation.differences import Difference, difference_at, likely_places
from labeling.access import require
from labeling.models import ModelVersion, Recording, Role, User
from labeling.registry import model_versions
from labeling.registry.promotion import Verdict
from labeling.releases.examples import example_in

SHOWN, MAX_TRIED = 6, 10


def differences_of(
    *, version: ModelVersion, verdict: Verdict, user: User
) -> list[tuple[Recording, Difference]]:
    """Run both versions on the segments where their scores differ most.

    Only reviewers may look, because the strips show approved labels, which may be gold.
    """
    require(user, Role.REVIEWER, version.project)
    sides = (version, verdict.rival)
    counts = [each.evaluations.get(release=verdict.release).by_subject for each in sides]
    candidate, rival = map(model_versions.load, sides)
    found: list[tuple[Recording, Difference]] = []
    for name, start_s in islice(likely_places(*counts), MAX_TRIED):
        recording = version.project.recordings.filter(name=name).first()
        example = recording and example_in(verdict.release, recording)
        if recording and example and (difference := difference_at(example, start_s, candidate, rival)):
            found.append((recording, difference))
        if len(found) == SHOWN:
            break
    return found
