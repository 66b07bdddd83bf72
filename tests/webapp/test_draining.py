import json
import os
from collections import Counter

import pytest

from tests.browser.simulated import write_proposed
from tests.site import Site

CLIENTS, SEGMENTS = 20, 50
RECORDINGS = int(os.environ.get("BEATMARK_DRAINED", 2000)) // SEGMENTS


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_twenty_clients_drain_the_queue_with_none_handed_out_twice_or_left_behind(
    request, tmp_path, database
):
    site = Site(
        tmp_path / "data", request.getfixturevalue("team").database() if database == "postgresql" else {}
    ).migrated()
    tokens = site.add_users("study", **{f"reader{number}": "annotator" for number in range(CLIENTS)})
    site.script("from labeling.models import Project; Project.objects.update(segment_seconds=5)")
    for number in range(RECORDINGS):
        write_proposed(tmp_path / "records", f"r{number}", variant=number, seconds=5 * SEGMENTS)
    site.run("import", tmp_path / "records", "--project", "study", "--proposal", "pu0")

    result = json.loads(site.script(f"from tests.webapp.draining import main; main({list(tokens.values())})"))
    everything = [(recording + 1, segment) for recording in range(RECORDINGS) for segment in range(SEGMENTS)]
    assert Counter(tuple(place) for places in result["handed"] for place in places) == Counter(everything)
    assert (result["database"], sum(map(bool, result["handed"]))) == (database, CLIENTS)
