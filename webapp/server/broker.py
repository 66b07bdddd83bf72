"""Kombu's filesystem transport, made safe for a reader that is quicker than the writer.

Kombu creates a message or a routing table and then fills it, so a worker can find it empty and crash.
"""

import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    # Only fanout needs routing tables that processes share, and Beatmark has none.
    supports_fanout = False
    get_table = virtual.Channel.get_table

    # Kombu's two base classes name the second argument differently.
    def _put(self, queue: str, payload: Any, **options: Any) -> None:  # type: ignore[override]
        draft = Path(self.data_folder_out) / f"{time.time_ns()}_{uuid.uuid4().hex}.part"
        draft.write_text(dumps(payload), encoding="utf-8")
        draft.replace(draft.with_suffix(f".{queue}.msg"))

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        try:
            return super()._get(queue)
        except ValueError:
            # A power failure truncated the message. Its job is still queued, and will be sent again.
            raise Empty from None


class Transport(filesystem.Transport):
    Channel = Channel
