from asgiref.sync import async_to_sync
from django.test import AsyncRequestFactory

from webapp.file_responses import attachment


@async_to_sync
async def pieces_of(response):
    return [piece async for piece in response]


def test_a_download_is_sent_in_pieces_under_its_name(tmp_path):
    content = bytes(range(256)) * 10_000
    (tmp_path / "stored").write_bytes(content)
    response = attachment(AsyncRequestFactory().get("/"), tmp_path / "stored", 'a "b".zip')
    pieces = pieces_of(response)
    assert (response.is_async, len(pieces), b"".join(pieces)) == (True, 3, content)
    assert response["Content-Length"] == "2560000"
    assert response["Content-Disposition"] == r'attachment; filename="a \"b\".zip"'
