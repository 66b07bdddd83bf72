import pytest

from tests.browser.loop import run_the_loop

pytestmark = pytest.mark.browser


def test_the_whole_loop_runs_on_the_services_of_the_compose_file(team, new_page):
    run_the_loop(new_page(), team.up())
    assert not list((team.folder / "data").glob("*.sqlite3"))
    for name in ("web", "analysis", "training"):
        assert "Traceback" not in team.log(name)
        assert "WARNING labeling" not in team.log(name)
