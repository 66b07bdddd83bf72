import os

import pytest

from tests.browser.loop import run_the_loop
from tests.team import Team, can_run

pytestmark = pytest.mark.browser


@pytest.fixture
def team(browser):
    if not can_run():
        reason = "needs the PostgreSQL and Redis servers: apt install postgresql redis-server"
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(reason)
    team = Team()
    yield team
    team.down()


def test_the_whole_loop_runs_on_the_services_of_the_compose_file(team, new_page):
    run_the_loop(new_page(), team.up())
    assert not list((team.folder / "data").glob("*.sqlite3"))
    for name in ("web", "analysis", "training"):
        assert "Traceback" not in team.log(name)
        assert "WARNING labeling" not in team.log(name)
