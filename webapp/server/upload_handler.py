"""Receiving the files of a large upload into one temporary file.

Django's own handler keeps a temporary file open for each, and a process may be allowed only 256 open files.
"""

import os
import tempfile
from typing import IO, Any

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler


class FilePart(UploadedFile):
    """One uploaded file, as a range of the request's temporary file. Closing one part closes them all."""

    def __init__(self, whole: IO[bytes], start: int, size: int, name: str | None) -> None:
        super().__init__(whole, name, size=size)
        self._start, self._size, self._position = start, size, 0

    def read(self, size: int | None = -1) -> bytes:
        left = max(self._size - self._position, 0)
        wanted = left if size is None or size < 0 else min(size, left)
        content = os.pread(self.fileno(), wanted, self._start + self._position)
        self._position += len(content)
        return content

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position


class SharedFileHandler(FileUploadHandler):
    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        if not hasattr(self, "file"):  # Django closes an attribute of this name if the request fails
            self.file = tempfile.TemporaryFile()  # noqa: SIM115  (it is closed with the request)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.file.write(raw_data)

    def file_complete(self, file_size: int) -> FilePart:
        self.file.flush()
        return FilePart(self.file, self.file.tell() - file_size, file_size, self.file_name)
