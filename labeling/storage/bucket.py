"""An S3 bucket. Its address and keys are boto3's own settings, such as AWS_ENDPOINT_URL."""

import errno
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

from django.conf import settings

from labeling.errors import Unreachable


def bucket() -> "Bucket | None":
    """Return the site's bucket, or None if it keeps its files in the data folder."""
    return _bucket_at(settings.S3_URL) if settings.S3_URL else None


@cache
def _bucket_at(url: str) -> "Bucket":
    return Bucket(url)


class Bucket:
    def __init__(self, url: str) -> None:
        from boto3 import Session  # slow to import, and most sites have no bucket
        from botocore.config import Config

        parts = urlsplit(url)
        self.name, self.prefix = parts.netloc, f"{parts.path.strip('/')}/".lstrip("/")
        # Some servers other than Amazon's refuse the checksums that boto3 would add unasked.
        self.client = Session().client(
            "s3",
            config=Config(
                connect_timeout=5,
                read_timeout=15,  # a stalled request is then tried again, where a person would wait a minute
                retries={"mode": "standard"},
                max_pool_connections=40,
                request_checksum_calculation="when_required",
                response_checksum_validation="when_required",
            ),
        )

    def check(self) -> None:
        with _as_os_errors():
            self.client.head_bucket(Bucket=self.name)

    def put(self, key: str, content: Path | bytes) -> None:
        with _as_os_errors():
            if isinstance(content, Path):
                self.client.upload_file(str(content), self.name, self.prefix + key)
            else:
                self.client.put_object(Bucket=self.name, Key=self.prefix + key, Body=content)

    @contextmanager
    def opened(self, key: str) -> Iterator[IO[bytes]]:
        with (
            _as_os_errors(key),
            closing(self.client.get_object(Bucket=self.name, Key=self.prefix + key)["Body"]) as body,
        ):
            yield body

    def keys(self, folder: str) -> list[str]:
        pages = self.client.get_paginator("list_objects_v2")
        with _as_os_errors():
            found = pages.paginate(Bucket=self.name, Prefix=f"{self.prefix}{folder}/")
            return [
                each["Key"].removeprefix(self.prefix) for page in found for each in page.get("Contents", ())
            ]

    def delete(self, key: str) -> None:
        with _as_os_errors():
            self.client.delete_object(Bucket=self.name, Key=self.prefix + key)


@contextmanager
def _as_os_errors(key: str = "") -> Iterator[None]:
    """Turn boto3's exceptions into OSErrors, so that callers treat a bucket like a disk."""
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error) as error:
        code = error.response["Error"].get("Code") if isinstance(error, ClientError) else type(error).__name__
        if code == "NoSuchKey":
            raise FileNotFoundError(errno.ENOENT, "No such file in the bucket", key) from error
        raise Unreachable(errno.EIO, f"The bucket cannot be used ({code})") from error
