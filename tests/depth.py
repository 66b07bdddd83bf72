"""How many generated cases a test tries. `make quick` runs the same tests on a part of the cases."""

import os
import random

#: One case in this many is tried.
ONE_IN = int(os.environ.get("BEATMARK_ONE_CASE_IN", 1))


def examples(count):
    """The number of examples for a test that tries `count` of them in a full run."""
    return max(count // ONE_IN, min(count, 2))


def some(cases, seed=None):
    """A seeded sample of the cases, in their order. In a full run it is all of them."""
    cases = list(cases)
    chosen = random.Random(seed or len(cases)).sample(range(len(cases)), examples(len(cases)))
    return [cases[index] for index in sorted(chosen)]
