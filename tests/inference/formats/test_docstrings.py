import doctest
import inspect

import pytest

from inference import formats


@pytest.mark.parametrize("name", formats.__all__)
def test_the_example_of_each_public_name_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(formats, name)
    examples = doctest.DocTestFinder(recurse=False).find(public, globs=vars(inspect.getmodule(public)).copy())
    assert [doctest.DocTestRunner().run(each).failed for each in examples if each.examples] == [0]
