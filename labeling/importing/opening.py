"""Opening one record for a preview or an import, with the patient's identity kept out of what is stored."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from inference.formats import Lead, Source
from inference.formats.identity import Identity, holds_identity, without_identity
from inference.formats.readers import identity_of, record_name
from inference.formats.search import UNPACKED
from inference.formats.source import Event
from inference.names import comparison_key, recording_name
from labeling.importing.options import ImportOptions, open_record

#: What messages call a file that cannot be read, if its name identifies the patient.
UNREAD_NAME = "unread-file"
MAX_FOLDERS_IN_A_NAME = 2


@dataclass(frozen=True)
class Naming:
    """What a record is called, before any number is added to tell it from a recording of that name."""

    record: Path
    name: str
    identity: Identity = ()
    #: Whether the name of the file or its folder holds the identity, and so must not be kept.
    is_private: bool = False

    def cleaned(self, message: str) -> str:
        """Return the message with any private file name replaced by the record's name."""
        if not self.is_private:
            return message
        around = re.split(re.escape(record_name(self.record)), message, flags=re.IGNORECASE)
        # A header may name other files after the patient too.
        return self.name.join(without_identity(part, self.identity) for part in around)


class Batch:
    """The records of one import, with the options that the user chose."""

    def __init__(self, records: Sequence[Path], options: ImportOptions) -> None:
        self.options = options
        self.folders = _distinguishing_folders(records, options.root)

    def open(self, record: Path) -> tuple[Source[Lead], Naming]:
        """Open a record.

        The returned source has the record's name, and no private file name in its warnings.
        """
        source = open_record(record, self.options.of(record))
        naming = self._naming(record, source.identity, _neutral_name(source))
        events = source.events if self.options.free_text else {Event(each.seconds) for each in source.events}
        warnings = tuple(map(naming.cleaned, source.warnings))
        return replace(source, name=naming.name, warnings=warnings, events=tuple(sorted(events))), naming

    def naming_of_unread(self, record: Path) -> Naming:
        return self._naming(record, identity_of(record), UNREAD_NAME)

    def _naming(self, record: Path, identity: Identity, neutral: str) -> Naming:
        own = "_".join([*self.folders.get(record, ()), record_name(record)])
        is_private = not self.options.keep_file_names and holds_identity(own, identity)
        name = recording_name(self.options.of(record).name or (neutral if is_private else own))
        return Naming(record, name, identity, is_private)


def _neutral_name(source: Source) -> str:
    """Derive a name from the samples, so that it identifies nobody and is the same in preview and import."""
    lead = next((each for each in source.leads if each.is_ecg), source.leads[0])
    samples = lead.read(lead.length // 2, lead.length // 2 + 2**14)
    return f"ecg-{hashlib.sha256(samples.tobytes()).hexdigest()[:6]}"


def _distinguishing_folders(records: Iterable[Path], root: Path | None) -> dict[Path, list[str]]:
    """For records that share a name, the folders in which their paths differ."""
    namesakes = defaultdict(list)
    for record in records:
        namesakes[comparison_key(recording_name(record_name(record)))].append(record)
    telling = {}
    for group in (each for each in namesakes.values() if len(each) > 1):
        folders = [_folders_of(record, root) for record in group]
        shared = set(folders[0]).intersection(*folders)
        for record, own in zip(group, folders, strict=True):
            telling[record] = [name for name in own if name not in shared][-MAX_FOLDERS_IN_A_NAME:]
    return telling


def _folders_of(record: Path, root: Path | None) -> list[str]:
    """Return the folders of the record's path that lie inside its upload or zip."""
    names = record.resolve().parent.parts[1:]
    ours = [at for at, name in enumerate(names) if name.startswith(UNPACKED) or (root and name == root.name)]
    return list(names[max(ours, default=-1) + 1 :])
