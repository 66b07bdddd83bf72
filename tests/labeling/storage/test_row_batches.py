import pytest

from labeling.models import User
from labeling.storage.row_batches import in_batches


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_every_row_comes_once_in_the_order_of_the_key(db, size):
    for name in "dxacb":
        User.objects.create(username=name)
    rows = User.objects.exclude(username="x")
    assert "".join(user.username for user in in_batches(rows, size)) == "dacb"
    assert "".join(user.username for user in in_batches(rows, size, "username")) == "abcd"
