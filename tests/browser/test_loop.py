import pytest

from tests.browser.loop import run_the_loop

pytestmark = pytest.mark.browser


def test_the_whole_loop_from_the_setup_link_to_a_promoted_model(site, new_page):
    run_the_loop(new_page(), site.start())
