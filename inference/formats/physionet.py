"""Downloading a public PhysioNet database by its name. An interrupted download resumes."""

import hashlib
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from threading import Event
from urllib.parse import quote, urljoin, urlsplit

import requests

from inference.errors import InputError
from inference.formats.limits import Limits

NAME = re.compile(r"([a-z0-9][a-z0-9_-]{0,79})(?:/(\d+(?:\.\d+){1,2}))?")
NOT_DATA = (
    ".html",
    ".htm",
    ".shtml",
    ".pdf",
    ".png",
    ".gif",
    ".jpg",
    ".xws",
    ".hea-",
    ".ps",
    ".doc",
    ".docx",
)
MAX_LIST_BYTES = 2**25
TIMEOUT_S, TRIES, AT_ONCE, MAX_REDIRECTS = 30, 3, 4, 3


def checked_name(text: str) -> str:
    """Validate a database's name, such as mitdb or mitdb/1.0.0. The address of its page is accepted too."""
    name = re.sub(r"^.*?/(content|files)/", "", text.strip().lower()).strip("/")
    if not NAME.fullmatch(name):
        raise InputError("Name a PhysioNet database as its address does, such as mitdb or mitdb/1.0.0.")
    return name


def fetch(site: str, name: str, folder: Path, limits: Limits, progress: Callable[[float], None]) -> Path:
    """Download a database into a subfolder of `folder`.

    Files that are there and intact are not fetched again.
    """
    slug, _, version = checked_name(name).partition("/")
    download = _Download(site.rstrip("/"), slug, limits)
    try:
        root = f"files/{slug}/{version or download.latest_version()}/"
        sums = download.checksums(root)
        with ThreadPoolExecutor(AT_ONCE) as pool:
            try:
                waiting = [
                    pool.submit(download.file, root + quote(path), folder / slug / path, digest)
                    for path, digest in sums.items()
                ]
                for done, each in enumerate(waiting):
                    while not _has_ended(each.exception):
                        progress(done / len(waiting))
                    each.result()
                    progress((done + 1) / len(waiting))
            finally:
                download.stopped.set()
                pool.shutdown(cancel_futures=True)
    except requests.RequestException:
        raise InputError(
            f"{urlsplit(site).netloc} could not be reached, or broke off. Try again, and it goes on from "
            "there. On a closed network, set BEATMARK_PHYSIONET_URL to a mirror."
        ) from None
    return folder / slug


def _has_ended(wait: Callable[[float], object]) -> bool:
    try:
        wait(1.0)
    except TimeoutError:
        return False
    return True


@dataclass
class _Download:
    site: str
    slug: str
    limits: Limits
    sizes: dict[Path, int] = field(default_factory=dict)
    total: int = 0
    stopped: Event = field(default_factory=Event)

    def latest_version(self) -> str:
        listed = re.findall(
            r'"version":\s*"(\d+(?:\.\d+){1,2})"', self._text(f"api/v1/projects/{self.slug}/versions/")
        )
        listed = (
            listed or re.findall(r"Version:\s*(\d+(?:\.\d+){1,2})", self._text(f"content/{self.slug}/"))[:1]
        )
        if not listed:
            raise InputError(
                f"PhysioNet has no public database named {self.slug}. Take the name from its address."
            )
        return max(listed, key=lambda version: [int(part) for part in version.split(".")])

    def checksums(self, root: str) -> dict[str, str]:
        """Return the checksums of the files to fetch: no documents, and only the folders that RECORDS
        names.
        """
        sums = {}
        for digest, path in re.findall(
            r"^([0-9a-f]{64}) [ *]?(.+?)\r?$", self._text(f"{root}SHA256SUMS.txt"), re.M
        ):
            parts = PurePosixPath(path).parts
            if (
                not parts
                or path.startswith("/")
                or ".." in parts
                or re.search(r"[\\:\0]", path)
                or len(path) > 240
            ):
                raise InputError(f"The list of {self.slug} has a name that points outside its folder.")
            sums["/".join(parts)] = digest
        if not sums:
            raise InputError(
                f"PhysioNet lists no public files of {root[6:-1]}. One that needs a login must be "
                "downloaded there."
            )
        folders = {record.partition("/")[0] for record in self._text(f"{root}RECORDS").split()}
        wanted = {
            path: digest
            for path, digest in sums.items()
            if not path.lower().endswith(NOT_DATA)
            and ("/" not in path or not folders or path.partition("/")[0] in folders)
        }
        if len(wanted) > self.limits.max_archive_files:
            raise InputError(
                f"{self.slug} has {len(wanted):,} files, and the limit is {self.limits.max_archive_files:,} "
                "(BEATMARK_MAX_ARCHIVE_FILES)."
            )
        return wanted

    def file(self, address: str, target: Path, digest: str) -> None:
        """Download one file. Until it is complete it has a hidden name, which imports ignore."""
        if _matches_checksum(target, digest):
            return self._count(target, target.stat().st_size)
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(f".{target.name}.part")
        for tried in range(1, TRIES + 1):
            try:
                self._append(address, part)
            except requests.RequestException:
                if tried == TRIES:
                    raise
                continue
            if self.stopped.is_set():
                return None
            if _matches_checksum(part, digest):
                part.replace(target)
                return None
            part.unlink(missing_ok=True)
        raise InputError(f"{target.name} of {self.slug} does not match its checksum. Try again later.")

    def _append(self, address: str, part: Path) -> None:
        have = part.stat().st_size if part.exists() else 0
        with self._get(address, {"Range": f"bytes={have}-"} if have else {}) as answer:
            if answer.status_code == 416:  # the file is already complete
                return
            answer.raise_for_status()
            goes_on = answer.headers.get("Content-Range", "").startswith(f"bytes {have}-")
            with part.open("ab" if goes_on else "wb") as file:
                for piece in answer.iter_content(2**16):
                    if self.stopped.is_set():
                        return
                    file.write(piece)
                    self._count(part, file.tell())

    def _count(self, file: Path, size: int) -> None:
        self.total += size - self.sizes.get(file, 0)
        self.sizes[file] = size
        if self.total > self.limits.max_archive_bytes:
            raise InputError(
                f"{self.slug} is over the limit of {self.limits.max_archive_bytes:,} bytes "
                "(BEATMARK_MAX_ARCHIVE_BYTES)."
            )

    def _text(self, address: str) -> str:
        """Return a page's text, or an empty string if the page does not exist or needs a login."""
        with self._get(address, {}) as answer:
            if 300 <= answer.status_code < 500:
                return ""
            answer.raise_for_status()
            content = bytearray()
            for piece in answer.iter_content(2**16):
                if len(content := content + piece) > MAX_LIST_BYTES:
                    raise InputError(f"{self.slug} has too many files (BEATMARK_MAX_ARCHIVE_FILES).")
            return content.decode(errors="replace")

    def _get(self, address: str, headers: dict[str, str]) -> requests.Response:
        """Redirects are followed only within the site."""
        url = f"{self.site}/{address}"
        for _ in range(MAX_REDIRECTS + 1):
            answer = requests.get(
                url,
                headers={"Accept-Encoding": "identity", **headers},
                stream=True,
                timeout=TIMEOUT_S,
                allow_redirects=False,
            )
            url = urljoin(url, answer.headers.get("Location", ""))
            if not answer.is_redirect or urlsplit(url)[:2] != urlsplit(self.site)[:2]:
                break
            answer.close()
        return answer


def _matches_checksum(path: Path, digest: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest
