"""Import recordings into a project, with any labels, and propose the rest."""

import argparse
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from inference.errors import InputError
from webapp.commands.inspect import reading_arguments
from webapp.server.startup import prepare

if TYPE_CHECKING:
    from labeling.importing.label_tables import LabelTable
    from labeling.importing.options import ImportOptions
    from labeling.models import Project

NO_TABLE = "Fields are columns of a subjects table. Give it with --subjects."
LAYERS = ("beats", "waves", "rhythm", "custom")


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="records, or folders or zips of them")
    add("--project", required=True, metavar="SLUG")
    add("--labels", type=_names, default=[], metavar="EXT[,EXT]", help="annotation files, each one author")
    add("--approve", action="store_true", help="approve those labels instead of leaving them for review")
    add("--layers", type=_names, metavar="LAYER[,LAYER]", help=f"approve only these of: {', '.join(LAYERS)}")
    add("--unmarked-sinus", action="store_true", help="take beats with no rhythm mark as sinus rhythm")
    add("--proposal", type=_name, default="", metavar="EXT", help="another program's marks, to be corrected")
    add(
        "--recording-labels", type=Path, metavar="CSV", help="a row for each recording, a column for each set"
    )
    add(
        "--notes-to", action="append", default=[], metavar="[TEXT=]SET", help="make notes into a set's labels"
    )
    add("--subjects", type=Path, metavar="CSV", help="columns: record, and subject or split or both")
    add(
        "--fields", type=_columns, default=[], metavar="COLUMN[,COLUMN]", help="keep these for each recording"
    )
    add("--subject-fields", type=_columns, default=[], metavar="COLUMN[,COLUMN]", help="and for each subject")
    add("--physionet", metavar="NAME", help="download and import a public database, such as mitdb")
    add("--drop-free-text", action="store_true", help="drop the text of notes and patient events")
    add("--keep-file-names", action="store_true", help="even those that hold a patient's name or number")
    add("--dry-run", action="store_true", help="show names, subjects and free text, and import nothing")
    reading_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if not (args.files or args.physionet or args.recording_labels):
        raise InputError("Name the files to import, or a database with --physionet.")
    if args.approve and not (args.labels or args.recording_labels):
        raise InputError("--approve needs labels to approve. Name them, as in --labels atr.")
    if args.layers and not (args.approve and set(args.layers) <= set(LAYERS)):
        raise InputError(f"--layers goes with --approve, and takes any of: {', '.join(LAYERS)}.")
    if args.unmarked_sinus and not args.labels:
        raise InputError("--unmarked-sinus needs labels. Name them, as in --labels atr.")
    if args.notes_to and not args.labels:
        raise InputError("--notes-to needs the file that holds the notes. Name it, as in --labels csv.")
    if (args.fields or args.subject_fields) and not (args.subjects or args.files):
        raise InputError(NO_TABLE)
    if both := set(args.fields) & set(args.subject_fields):
        raise InputError(f"{min(both)} is in both --fields and --subject-fields. Choose one.")
    prepare()
    from tqdm import tqdm

    from inference.labels.schema import Layer
    from labeling.importing import label_tables, table_fields
    from labeling.importing.found_files import FoundFiles
    from labeling.importing.options import Answers, ImportOptions
    from labeling.importing.records import failed_outcomes, import_records
    from labeling.projects import existing_project, project_named
    from labeling.recordings import proposals
    from labeling.storage import files
    from labeling.subjects.table import SubjectTable
    from webapp.commands.progress_bar import progress_bar

    approved = [Layer(name) for name in args.layers or LAYERS] if args.approve else []
    label_table = _label_table(args.recording_labels, Layer.CUSTOM in approved)
    if label_table and not (args.files or args.physionet):
        if args.dry_run:
            raise InputError("--dry-run needs the files that would be imported.")
        with progress_bar() as progress:
            project = existing_project(args.project)
            messages = label_tables.import_table(
                project=project, user=None, table=label_table, progress=progress
            )
        print(*messages, sep="\n")
        return
    given = SubjectTable(args.subjects.read_bytes()) if args.subjects else None
    options = ImportOptions(
        labels=dict.fromkeys(args.labels, approved),
        proposal=args.proposal,
        lead=args.lead or "",
        fs=args.fs,
        unit=args.unit or "",
        unmarked_sinus=args.labels if args.unmarked_sinus else (),
        note_sets={text: name for text, _, name in (each.rpartition("=") for each in args.notes_to)},
        free_text=not args.drop_free_text,
        keep_file_names=args.keep_file_names,
    )
    fetched = [_fetch(args.physionet)] if args.physionet else []
    outcomes = []
    with files.scratch() as scratch:
        found = FoundFiles.among([*args.files, *fetched], scratch)
        records, failures, table = found.records, found.failures, given or found.subjects()
        asked = dict.fromkeys(args.fields, "recording") | dict.fromkeys(args.subject_fields, "subject")
        if asked and not table:
            raise InputError(NO_TABLE)
        columns = table_fields.columns_to_keep(_project_if_any(args.project), table, asked)
        options = replace(options, subjects=table, fields=columns)
        of_subjects = [
            *([] if given else found.subject_warnings()),
            *table_fields.left_out_warnings(table, columns),
        ]
        for warning in (*found.label_warnings(), *of_subjects):
            print(warning)
        if not records:
            raise InputError(next(iter(failures.values())))
        if len(records) == 1:
            options = replace(options, answers={records[0]: Answers(in_batch=False)})
        offer = label_table and label_tables.described(_project_if_any(args.project), label_table, records)
        if args.dry_run:
            _preview(args.project, records, failures, options)
            for each in offer["sets"] if offer else ():
                print(f"The label set {each['name']} ({each['kind'].lower()}): {', '.join(each['examples'])}")
            return
        project = project_named(args.project)
        with progress_bar() as progress:
            share = 0.95 if args.proposal else 0.4  # the rest of the bar is for proposing
            importing = progress.part(0.0, share)
            imported = import_records(
                project=project, user=None, records=records, options=options, progress=importing
            )
            for outcome in chain(failed_outcomes(failures), imported):
                heading = f"{_title(outcome.record, outcome.name)}: {outcome.status}."
                tqdm.write(" ".join([heading, *outcome.messages, *_quoted(outcome.texts)]))
                outcomes.append(outcome)
            reached = {each.recording: each.record for each in outcomes if each.recording and each.record}
            if label_table and reached:
                said = label_tables.import_table(
                    project=project, user=None, table=label_table, imported=reached
                )
                tqdm.write("\n".join(said))
            waiting = [each for each in project.recordings.filter(proposal=None) if each in reached]
            if proposals.propose_many(project, waiting, progress.part(share, 1.0)):
                tqdm.write("The calipers of these ECGs are proposed in the background, while the site runs.")
    if refused := [outcome for outcome in outcomes if outcome.status == "failed"]:
        tally = ", ".join(
            f"{n} {status}" for status, n in Counter(outcome.status for outcome in outcomes).items()
        )
        raise InputError(refused[0].messages[0] + (f" (In all: {tally}.)" if len(outcomes) > 1 else ""))
    for folder in fetched:
        shutil.rmtree(folder.parent)


def _label_table(path: Path | None, approve: bool) -> "LabelTable | None":
    from inference.formats.labels.recording_table import text_of_table
    from labeling.importing.label_tables import LabelTable

    return LabelTable(text_of_table(path), path.name, approve) if path else None


def _project_if_any(slug: str) -> "Project":
    """No row has the id 0, so a project that does not exist yet reads as an empty one."""
    from labeling.models import Project

    return Project.objects.filter(slug=slug).first() or Project(pk=0, slug=slug)


def _preview(slug: str, records: list[Path], failures: dict[Path, str], options: "ImportOptions") -> None:
    from labeling.importing.previews import describe
    from labeling.jobs.progress import SILENT

    project = _project_if_any(slug)
    for path, reason in failures.items():
        print(f"{path.name}: would fail. {reason}")
    for record, (found, _) in zip(records, describe(project, records, options, SILENT), strict=True):
        if reasons := [found["error"]] if "error" in found else found["refusals"]:
            print(f"{record.name}: would fail.", *reasons)
            continue
        sets = {name: each for name, each in found["label_sets"].items() if name in options.extensions}
        verb = "is here already" if found["duplicate_of"] else "would be imported"
        unmarked = (
            f"The .{name} labels have {each['unmarked_s']:,.0f} s of beats with no rhythm mark."
            for name, each in sets.items()
            if each["unmarked_s"] and name in options.labels and name not in options.unmarked_sinus
        )
        texts = [*found["event_texts"], *(text for each in sets.values() for text in each["texts"])]
        print(
            f"{_title(record, found['name'])}: {verb}, on lead {found['lead']},",
            f"as subject {found['subject']}.",
            *found["notices"],
            *found["warnings"],
            *unmarked,
            *_quoted(texts),
        )


def _title(record: Path | None, name: str) -> str:
    """Name a record for the terminal, which may show a file name that the site does not keep."""
    return f"{name} ({record.name})" if record and not record.name.startswith(name) else name


def _quoted(texts: Sequence[str]) -> list[str]:
    return [f"Free text kept: {', '.join(map(repr, texts))}."] if texts else []


def _fetch(name: str) -> Path:
    """Download a database.

    It stays in the data folder until it is all imported, so another run can resume.
    """
    from django.conf import settings

    from inference.formats import physionet
    from labeling.storage import files
    from webapp.commands.progress_bar import progress_bar

    folder = files.path_of("physionet") / physionet.checked_name(name).replace("/", "-")
    with progress_bar() as progress:
        return physionet.fetch(
            settings.PHYSIONET_URL,
            name,
            folder,
            settings.LIMITS,
            progress.with_message(f"Downloading {name}"),
        )


def _name(text: str) -> str:
    return text.strip().removeprefix(".")


def _names(text: str) -> list[str]:
    return [name for name in map(_name, text.split(",")) if name]


def _columns(text: str) -> list[str]:
    return [name for name in map(str.strip, text.split(",")) if name]
