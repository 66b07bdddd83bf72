"""Keeping summaries: in the database if a worker computed them, and the recently used ones in memory."""

import json
import threading
import zlib
from collections import OrderedDict
from collections.abc import Collection, Hashable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from django.conf import settings
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from labeling.models import Author, Recording, Summary

#: Each value is an array, bytes, or anything that JSON can hold. It is shared, so nobody may change it.
Content = dict[str, Any]

#: Raise this when any kind of summary, or a beat's features, would be computed differently.
FORMAT = 3
#: A fortnight's summaries take about 35 MB.
MAX_CACHED_BYTES = 96 * 2**20
ROWS_PER_QUERY = 100


class Key(NamedTuple):
    kind: str
    labels_digest: str


_cache: OrderedDict[Hashable, tuple[Content, int]] = OrderedDict()
_cache_lock, _cached_bytes = threading.Lock(), 0


def key_of(name: str, labels_digest: str, variant: object = "") -> Key:
    return Key(f"{name} {FORMAT} {variant}", labels_digest)


def find(recording: Recording, keys: Sequence[Key]) -> dict[Key, Content]:
    """Return those of the summaries that are in memory or in the database."""
    found, place = {}, _place(recording)
    with _cache_lock:
        for key in keys:
            if entry := _cache.get((place, key)):
                found[key] = entry[0]
                _cache.move_to_end((place, key))
    missing = iter([key for key in keys if key not in found])
    while batch := set(islice(missing, ROWS_PER_QUERY)):
        kinds, digests = map(set, zip(*batch, strict=True))
        rows = recording.summaries.filter(kind__in=kinds, labels_digest__in=digests)
        for kind, digest, content in rows.values_list("kind", "labels_digest", "content"):
            if (key := Key(kind, digest)) in batch:
                found[key] = remember(recording, key, _decoded(content))
    return found


def stored_keys(recording: Recording, kinds: Collection[str]) -> set[Key]:
    return {
        Key(*row) for row in recording.summaries.filter(kind__in=kinds).values_list("kind", "labels_digest")
    }


def remember(recording: Recording, key: Key, content: Content) -> Content:
    """Keep a summary in this process's memory, and return it."""
    global _cached_bytes
    size = sum(
        200 + (value.nbytes if isinstance(value, np.ndarray) else _size(value)) for value in content.values()
    )
    with _cache_lock:
        _, replaced = _cache.pop((_place(recording), key), (None, 0))
        _cache[_place(recording), key] = content, size
        _cached_bytes += size - replaced
        while _cached_bytes > MAX_CACHED_BYTES:
            _cached_bytes -= _cache.popitem(last=False)[1][1]
    return content


def save(recording: Recording, author: Author | None, contents: Mapping[Key, Content]) -> None:
    """Store summaries in one transaction, so pass no more than a few megabytes."""
    rows = [
        Summary(recording=recording, author=author, **key._asdict(), content=_encoded(content))
        for key, content in contents.items()
    ]
    Summary.objects.bulk_create(rows, ignore_conflicts=True)


def discard_outdated(recording: Recording, author: Author | None, current: Collection[str]) -> None:
    """Delete the author's summaries of any labels but those with the `current` digests."""
    rows = recording.summaries.filter(author=author).values_list("pk", "labels_digest")
    outdated = iter([pk for pk, digest in rows if digest not in current])
    while batch := list(islice(outdated, ROWS_PER_QUERY)):
        Summary.objects.filter(pk__in=batch).delete()


def _place(recording: Recording) -> Hashable:
    """Tests replace the data folder, and use ids again."""
    return str(settings.DATA_DIR), recording.pk, recording.created.timestamp()


def _size(value: Any) -> int:
    return len(value) if isinstance(value, bytes) else 4 * len(json.dumps(value))


def _encoded(content: Content) -> bytes:
    """A zlib stream of a line of JSON and then the arrays' bytes. NPZ takes ten times as long to open."""
    plain, layouts, pieces = {}, list[tuple[Any, ...]](), []
    for name, value in content.items():
        if isinstance(value, np.ndarray):
            pieces.append(value.tobytes())
            layouts.append((name, len(pieces[-1]), dtype_to_descr(value.dtype), value.shape))
        elif isinstance(value, bytes):
            pieces.append(value)
            layouts.append((name, len(value), None, None))
        else:
            plain[name] = value
    return zlib.compress(b"".join([json.dumps([plain, layouts]).encode(), b"\n", *pieces]), level=1)


def _decoded(stored: bytes | memoryview) -> Content:
    line, _, rest = zlib.decompress(stored).partition(b"\n")
    (content, layouts), at = json.loads(line), 0
    for name, size, descr, shape in layouts:
        piece, at = rest[at : at + size], at + size
        content[name] = piece if descr is None else np.frombuffer(piece, descr_to_dtype(descr)).reshape(shape)
    return content
