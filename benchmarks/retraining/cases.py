"""Each case sets up a site, retrains through it, and scores the result on subjects that it never had."""

import csv
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from benchmarks.retraining.figures import Table, corrections, drop_percent, per_thousand, summary, tallies
from benchmarks.retraining.team import Outcome, Team, Versions
from benchmarks.simulated import annotator
from benchmarks.simulated.client import Client
from benchmarks.simulated.reference import Reference
from inference.evaluation.comparing import Tally, compare_ectopy
from inference.examples.example import Example
from inference.formats import open_source, read_labels
from inference.labels.schema import NOWHERE, Labels, new_beats
from inference.recipes import Task
from inference.training.public_datasets import first_leads, load
from inference.versions import Version

#: How many of each subject's 60 segments are labelled by the end of each round.
ROUNDS = (3, 12, 60)
DOUBTS, FORGETTING_PATIENTS, CONVENTION_PATIENTS, CONVENTION_MS, STRIPS = 20, 4, 10, 32, 1100
STRIP_TEXTS = {"NSR": "(N", "AF": "(AFIB", "other": "(OTHER", "unreadable": "(UNREADABLE"}


@dataclass
class Cases:
    data: Path
    split: str
    seeds: Sequence[int]
    scratch: Path
    start: Versions
    #: A `waves` version that never saw the QT Database.
    start_without_qtdb: Version
    #: The corrections of every `svdb` candidate so far, whether or not it was promoted.
    candidates: list[Table] = field(default_factory=list)

    def holter(self) -> dict[str, Any]:
        """Three rounds of labelling a new database, in two orders."""
        held_out, before = self._svdb_held_out
        rounds: list[dict[str, Any]] = []
        last, candidates = [], self.candidates
        for seed in self.seeds:
            # After the last round both orders have labelled everything, so only one goes that far.
            for order, counts in (("most_doubtful_first", ROUNDS), ("random", ROUNDS[:-1])):
                current = before
                with self._svdb.copy(self.scratch / f"{order}-{seed}", seed).serving() as team:
                    for count in counts:
                        team.inside("label_segments", str(self.data / "svdb"), count, order, seed)
                        outcome = team.improve(Task.ECTOPY)
                        candidates.append(self._corrections(outcome.candidate, held_out, current))
                        current = candidates[-1] if outcome.promoted else current
                        rounds.append(
                            {"seed": seed, "order": order, "segments_a_subject": count}
                            | _described(outcome, candidates[-1])
                        )
                        if outcome.promoted and order != "random" and count != counts[-1]:
                            team.propose_again()
                last += [current] * (order != "random")
        drop = summary("corrections_drop_percent", drop_percent, before, last)
        return drop | self._worst_rise() | {"holter": {"start": per_thousand(before), "rounds": rounds}}

    def hurried(self) -> dict[str, Any]:
        """The same database, by an annotator who settles a few doubts and approves the rest unseen."""
        held_out, before = self._svdb_held_out
        labelled = self._svdb.copy(self.scratch / "hurried", 0)
        with labelled.serving():
            for name, pk in labelled.recordings().items():
                client = Client(f"{labelled.url}recordings/{pk}/", labelled.tokens["simulated"])
                reference = Reference(self.data / "svdb" / name, DOUBTS)
                for _ in range(DOUBTS):
                    annotator.decide_beat(client, reference)
        labelled.inside("approve_everything")
        found, candidates = self._drop("hurried", labelled, Task.ECTOPY, held_out, before)
        self.candidates += candidates
        return found | self._worst_rise()

    def af(self) -> dict[str, Any]:
        """Strips from a handheld device, each with one rhythm."""
        pool, held_out = self._divided("cinc2017")
        strips = [pool[index] for index in np.random.default_rng(0).permutation(len(pool))[:STRIPS]]
        folder = self._copies("strips", strips)
        for strip in strips:
            text = STRIP_TEXTS[strip.labels.spans[0].rhythm]
            wfdb.wrann(_record(strip), "atr", np.array([0]), ["+"], aux_note=[text], write_dir=str(folder))
        labelled = Team.starting_from(self.start, self.scratch / "af")
        labelled.load(folder, "--labels", "atr", "--approve")
        before = corrections(tallies(self.start[Task.AF], held_out, self.start))
        return self._drop("af", labelled, Task.AF, held_out, before)[0]

    def forgetting(self) -> dict[str, Any]:
        """What a candidate from four new patients loses on MIT-BIH, whether or not it is promoted."""
        pool, held_out = self._divided("svdb")[0], self._divided("mitdb")[1]

        def scored(version: Version) -> Table:
            return np.array([_f1_counts(each) for each in tallies(version, held_out, self.start)], float)

        before, after, runs = scored(self.start[Task.ECTOPY]), [], []
        for seed, team in self._projects("forgetting", self.start):
            patients = _drawn(pool, FORGETTING_PATIENTS, seed)
            team.load(self._copies(f"four-{seed}", patients, ".atr"), "--labels", "atr", "--approve")
            outcome = team.improve(Task.ECTOPY)
            after.append(scored(outcome.candidate) if outcome.candidate else before)
            runs.append({"patients": list(map(_record, patients))} | _described(outcome))
        found: dict[str, Any] = {"forgetting": {"s_f1": _f1(before, 0), "v_f1": _f1(before, 2), "runs": runs}}
        for key, column in (("forgetting_s_f1", 0), ("forgetting_v_f1", 2)):
            found |= summary(key, lambda old, new, at=column: _f1(old, at) - _f1(new, at), before, after)  # type: ignore[misc]
        return found

    def convention(self) -> dict[str, Any]:
        """A team that marks T-ends earlier than the QT Database's cardiologists, and approves only waves."""
        start = {**self.start, Task.WAVES: self.start_without_qtdb}
        pool, held_out = self._divided("qtdb")
        pool = [
            example for example in pool if not example.subject.startswith("mitdb/")
        ]  # the start saw those
        held_out = list(map(_with_earlier_t_ends, held_out))

        def scored(version: Version) -> Table:
            errors = [np.array(each.t_errors_ms) for each in tallies(version, held_out, start)]
            return np.array([(own.sum(), len(own), np.abs(own).sum()) for own in errors])

        before, after, runs = scored(start[Task.WAVES]), [], []
        for seed, team in self._projects("convention", start):
            patients = _drawn(pool, CONVENTION_PATIENTS, seed)
            folder = self._copies(f"ten-{seed}", patients)
            for patient in patients:
                _write_earlier_t_ends(self.data / "qtdb" / _record(patient), folder)
            team.load(folder, "--labels", "q1c", "--approve", "--layers", "waves")
            outcome = team.improve(Task.WAVES)
            after.append(scored(outcome.candidate) if outcome.candidate and outcome.promoted else before)
            runs.append(_t_end_errors(after[-1]) | _described(outcome))
        found = summary(
            "convention_bias_ms", lambda _, new: abs(_t_end_errors(new)["bias_ms"]), before, after
        )
        return found | {"convention": {"start": _t_end_errors(before), "runs": runs}}

    def same_subject(self) -> dict[str, Any]:
        """Each held-out record's second half, imported after its first was approved. It needs no seed."""
        held_out, folders = self._divided("svdb")[1], [self.scratch / name for name in ("first", "second")]
        for example in held_out:
            _write_halves(self.data / "svdb" / _record(example), folders)
        subjects = self.scratch / "subjects.csv"
        with subjects.open("w", newline="") as file:
            rows = [
                (f"{name}_{half}", name) for name in map(_record, held_out) for half in ("first", "second")
            ]
            csv.writer(file).writerows([("record", "subject"), *rows])
        team = Team.starting_from(self.start, self.scratch / "same-subject")
        team.load(folders[0], "--subjects", subjects, "--labels", "atr", "--approve")
        team.load(folders[1], "--subjects", subjects)
        halves, after = [], []
        with team.serving():
            ids = team.recordings()
            for name in (f"{_record(example)}_second" for example in held_out):
                header = folders[1] / f"{name}.hea"
                first, second = open_source(header).leads
                truth = read_labels(header, "atr", first)[0]
                halves.append(Example(name, name, "", first, first.fs, truth, other_leads=(second,)))
                beats = Client(f"{team.url}recordings/{ids[name]}/", team.tokens["simulated"]).beats()
                proposed = new_beats(
                    [each["sample"] for each in beats], symbol=[each["symbol"] for each in beats]
                )
                after.append(Tally())
                compare_ectopy(halves[-1], Labels(proposed, covered=((0, len(first)),)), after[-1])
        before = corrections(tallies(self.start[Task.ECTOPY], halves, self.start))
        found = summary("same_subject_drop_percent", drop_percent, before, [corrections(after)])
        by_subject = np.column_stack([before[:, 0], corrections(after)[:, 0]]).astype(int).tolist()
        details = {
            "start": per_thousand(before),
            "after": per_thousand(corrections(after)),
            "errors": by_subject,
        }
        return found | {"same_subject": details}

    def _projects(self, case: str, start: Versions) -> Iterator[tuple[int, Team]]:
        """Yield a new project for each seed, all on one running site."""
        teams = [Team.starting_from(start, self.scratch / case, f"seed-{seed}") for seed in self.seeds]
        with teams[0].serving():
            for seed, team in zip(self.seeds, teams, strict=True):
                yield seed, replace(team, site=teams[0].site)

    def _drop(
        self, case: str, labelled: Team, task: Task, held_out: list[Example], before: Table
    ) -> tuple[dict[str, Any], list[Table]]:
        """Press Improve once for each seed. Return the figures, and each candidate's corrections."""
        after, runs, candidates = [], [], []
        for seed in self.seeds:
            with labelled.copy(self.scratch / f"{case}-{seed}", seed).serving() as team:
                outcome = team.improve(task)
            table = self._corrections(outcome.candidate, held_out, before)
            after.append(table if outcome.promoted else before)
            runs.append(_described(outcome, table))
            candidates.append(table)
        found = summary(f"{case}_drop_percent", drop_percent, before, after)
        return found | {case: {"start": per_thousand(before), "runs": runs}}, candidates

    def _worst_rise(self) -> dict[str, Any]:
        before = self._svdb_held_out[1]
        worst = min(self.candidates, key=lambda table: drop_percent(before, table))
        rise = summary("worst_round_rise_percent", lambda *sides: -drop_percent(*sides), before, [worst])
        del rise["worst_round_rise_percent_by_seed"]
        return rise

    def _corrections(self, candidate: Version | None, held_out: list[Example], otherwise: Table) -> Table:
        return corrections(tallies(candidate, held_out, self.start)) if candidate else otherwise

    @cached_property
    def _svdb(self) -> Team:
        """A site with the training subjects' signals and proposals, and no labels."""
        team = Team.starting_from(self.start, self.scratch / "svdb")
        team.load(self._copies("signals", self._divided("svdb")[0]))
        return team

    @cached_property
    def _svdb_held_out(self) -> tuple[list[Example], Table]:
        held_out = self._divided("svdb")[1]
        return held_out, corrections(tallies(self.start[Task.ECTOPY], held_out, self.start))

    def _divided(self, database: str) -> tuple[list[Example], list[Example]]:
        """Return the records that a site may have, and those that judge it."""
        pool = first_leads(load(self.data, database))
        if self.split == "test":
            # MIT-BIH's paced records are a test set of their own.
            return pool, [
                e
                for e in first_leads(load(self.data, database, "test"))
                if "/" not in e.labels.beats["symbol"]
            ]
        return [example for index, example in enumerate(pool) if index % 3], pool[::3]

    def _copies(self, name: str, examples: Iterable[Example], *more: str) -> Path:
        """Copy the records' signals into a new folder, with the files of `more` suffixes."""
        (folder := self.scratch / f"{name}-files").mkdir()
        for example in examples:
            for path in self.data.glob(f"{example.name.rpartition('/')[0]}.*"):
                if path.suffix in (".hea", ".dat", ".mat", *more):
                    shutil.copy(path, folder)
        return folder


def _record(example: Example) -> str:
    return example.name.split("/")[1]


def _drawn(pool: list[Example], count: int, seed: int) -> list[Example]:
    return [pool[index] for index in np.random.default_rng(seed).choice(len(pool), count, replace=False)]


def _described(outcome: Outcome, table: Table | None = None) -> dict[str, Any]:
    found = {"promoted": outcome.promoted, "seconds": outcome.seconds, "summary": outcome.summary}
    return (
        found
        | {"candidate": bool(outcome.candidate)}
        | ({} if table is None else {"corrections": per_thousand(table)})
    )


def _f1_counts(tally: Tally) -> list[int]:
    """Return the numerator and the denominator of F1, for A and then for V."""
    return [
        count
        for name in "AV"
        for count in (
            2 * tally.pairs[name, name],
            sum(n * pair.count(name) for pair, n in tally.pairs.items()),
        )
    ]


def _f1(table: Table, column: int) -> float:
    return round(100 * float(table[:, column].sum() / max(table[:, column + 1].sum(), 1)), 2)


def _t_end_errors(table: Table) -> dict[str, float]:
    signed, count, absolute = table.sum(axis=0).tolist()
    return {"bias_ms": round(signed / count, 2), "mean_error_ms": round(absolute / count, 2)}


def _with_earlier_t_ends(example: Example) -> Example:
    beats = example.labels.beats.copy()
    beats["t_end"][beats["t_end"] != NOWHERE] -= round(CONVENTION_MS * example.fs / 1000)
    return replace(example, labels=replace(example.labels, beats=beats))


def _write_earlier_t_ends(record: Path, folder: Path) -> None:
    marks = wfdb.rdann(str(record), "q1c")
    samples, shift = marks.sample.copy(), round(CONVENTION_MS * wfdb.rdheader(str(record)).fs / 1000)
    for index in range(1, len(samples)):
        if marks.symbol[index - 1 : index + 1] == ["t", ")"]:
            samples[index] = max(samples[index] - shift, samples[index - 1] + 1)
    # wrann refuses an extension with a digit.
    wfdb.wrann(record.name, "marks", samples, marks.symbol, num=marks.num, write_dir=str(folder))
    (folder / f"{record.name}.marks").rename(folder / f"{record.name}.q1c")


def _write_halves(record: Path, folders: list[Path]) -> None:
    whole = wfdb.rdheader(str(record)).sig_len
    for folder, (start, stop) in zip(folders, ((0, whole // 2), (whole // 2, whole)), strict=True):
        folder.mkdir(exist_ok=True)
        name, signal = f"{record.name}_{folder.name}", wfdb.rdrecord(str(record), start, stop)
        wfdb.wrsamp(
            name,
            signal.fs,
            signal.units,
            signal.sig_name,
            signal.p_signal,
            fmt=["16"] * 2,
            write_dir=str(folder),
        )
        marks = wfdb.rdann(str(record), "atr", start, stop - 1, shift_samps=True)
        wfdb.wrann(name, "atr", marks.sample, marks.symbol, write_dir=str(folder))
