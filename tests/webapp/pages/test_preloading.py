from django.conf import settings

from webapp.pages.preloading import modules_of


def test_every_script_of_the_editor_is_preloaded_once_with_the_shared_ones_that_it_imports():
    static, found = settings.ROOT / "static", modules_of("editor/main.js")
    own = {path.relative_to(static).as_posix() for path in static.glob("editor/**/*.js")}
    assert own - set(found) == {"editor/loading.js", "editor/labels/types.js"}  # the second has only comments
    assert "lib/api.js" in found
    assert len(found) == len(set(found))
