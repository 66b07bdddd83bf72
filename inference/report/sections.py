"""The sections of a report, whose order and wording the page and the PDF share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

from reportlab.graphics.shapes import Drawing

from inference.durations import format_duration
from inference.formats.headers import seconds_of_day
from inference.formats.source import Lead, Source
from inference.labels.episodes import SUSTAINED_S
from inference.labels.rhythm_subtypes import ASYSTOLE
from inference.report import drawings, examples
from inference.report.clock import format_time
from inference.report.examples import format_length, longest_first
from inference.report.intervals import PAUSE_MS
from inference.report.strips import Edits, LabelSource, Strip, rows_for

MAX_ROWS = 10
#: A strip holds an event of up to a minute whole.
MAX_STRIP_ROWS = 9
NO_EDITS = Edits()
CLASS_NAMES = {"N": "Normal (N)", "A": "Supraventricular (A)", "V": "Ventricular (V)", "Q": "Other (Q)"}


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    at_s: float | None = None  # the time in the recording that the row refers to


@dataclass(frozen=True)
class Picture:
    caption: str
    drawings: Sequence[Drawing]  # from top to bottom
    at_s: float | None = None
    strip: Strip | None = None
    leads: int = 1  # this many drawings show the same time, and no page ends between them


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    text: str = ""  # a person's own words, with their line breaks
    facts: Sequence[tuple[str, str]] = ()
    pictures: Sequence[Picture] = ()
    columns: tuple[str, ...] = ()
    rows: Sequence[Row] = ()
    table_first: bool = False  # the table stands before the pictures, instead of after them
    note: str = ""


def sections_of(
    figures: Mapping[str, Any], source: Source, lead: Lead, labels: LabelSource, edits: Edits = NO_EDITS
) -> list[Section]:
    """Build a report's sections. `figures` are those of `figures_of`, plus each layer's `standing`."""
    writer = _Writer(figures, source, lead, labels, edits)
    parts = (
        writer.findings,
        writer.added_strips,
        writer.approval,
        writer.rhythms,
        writer.rate,
        writer.ectopy,
        writer.af,
        writer.pauses,
        writer.variability,
        writer.qt,
    )
    return [section for part in (writer.overall, *parts, writer.strips, writer.hours) if (section := part())]


def _formatted(value: float | None, unit: str = "", digits: int = 0) -> str:
    return "–" if value is None else f"{value:,.{digits}f}{unit}"


@dataclass(frozen=True, eq=False)
class _Writer:
    figures: Mapping[str, Any]
    source: Source
    lead: Lead
    labels: LabelSource
    edits: Edits

    @cached_property
    def danger_strips(self) -> list[Strip]:
        return list(examples.danger_strips(self.figures))

    @cached_property
    def other_strips(self) -> list[Strip]:
        return list(examples.other_strips(self.figures, self.labels, self.lead.fs, self.source.events))

    def clock(self, at_s: float) -> str:
        return format_time(at_s, self.source.start_time, self.figures["seconds"])

    def findings(self) -> Section | None:
        return Section(title="Findings", text=self.edits.findings) if self.edits.findings else None

    def added_strips(self) -> Section | None:
        automatic = {strip.key for strip in (*self.danger_strips, *self.other_strips)}
        added = [strip for strip in self.edits.strips if strip.key not in automatic]
        pictures = [self._picture(strip) for strip in sorted(added, key=attrgetter("start_s"))]
        return Section(title="Chosen strips", pictures=pictures) if added else None

    def overall(self) -> Section:
        figures, start = self.figures, self.source.start_time
        facts = [
            ("Duration", format_duration(figures["seconds"])),
            ("Readable", _formatted(figures["readable_percent"], "%", 1)),
            ("Start", f"{start:%H:%M:%S}" if start else "Unknown"),
            ("Lead", f"{self.lead.name} at {self.lead.fs:g} Hz"),
            ("Beats", _formatted(figures["beats"])),
            ("Mean heart rate", _formatted(figures["heart_rate_bpm"]["mean"], "/min")),
            ("AF burden", _formatted(figures["af"]["burden_percent"], "%", 1)),
        ]
        if figures["paced_beats"]:
            facts.append(("Paced beats", self._share(figures["paced_beats"])))
        facts += [
            (each["name"], f"{format_length(each['seconds'])} in {count:,} episode{'s' * (count > 1)}")
            for each in figures["rhythms"].values()
            if (each["dangerous"] or each["seconds"] >= SUSTAINED_S) and (count := len(each["episodes"]))
        ]
        if self.source.events:
            facts.append(("Marked by the patient", _formatted(len(self.source.events))))
        return Section(
            title="Summary", facts=facts, note="" if start else "Times count from the start of the recording."
        )

    def approval(self) -> Section:
        keys = ("approved_percent", "worked_on_percent", "proposed_percent", "unlabelled_percent")
        note = "Shares of the time, by whole segments. Nobody has checked what is only proposed."
        if unseen := self.figures.get("approved_unseen_beats"):
            note += f" Beats that were approved as proposed, without being on screen: {self._share(unseen)}."
        return Section(
            title="Who has checked the labels",
            columns=("Layer", "Approved by people", "Not yet approved", "Only proposed", "Not labelled"),
            rows=[
                Row((layer.capitalize(), *(_formatted(shares[key], "%", 1) for key in keys)))
                for layer, shares in self.figures["standing"].items()
            ],
            note=note,
        )

    def rhythms(self) -> Section:
        found, rows = self.figures["rhythms"], []
        for each in found.values():
            longest = longest_first(each["episodes"])[0]
            cells = (
                each["name"],
                _formatted(len(each["episodes"])),
                format_length(each["seconds"]),
                _formatted(each["burden_percent"], "%", 1),
                f"{format_length(longest['stop_s'] - longest['start_s'])}, {self.clock(longest['start_s'])}",
            )
            rows.append(Row(cells, longest["start_s"]))
        pictures = self._edited(self.danger_strips)
        shown = " Strips show the longest episodes of each dangerous rhythm."
        return Section(
            title="Rhythms other than sinus and AF",
            facts=[] if rows else [("Episodes", "None labelled")],
            columns=("Rhythm", "Episodes", "Time", "Share", "Longest episode"),
            rows=rows,
            pictures=pictures,
            table_first=True,
            note="Shares are of the readable time that has a rhythm." * bool(rows) + shown * bool(pictures),
        )

    def rate(self) -> Section:
        rate = self.figures["heart_rate_bpm"]
        facts = [("Mean", _formatted(rate["mean"], "/min"))]
        facts += [
            (f"{name} minute", f"{_formatted(rate[key], '/min')} at {self.clock(rate[f'{key}_at_s'])}")
            for name, key in (("Slowest", "min"), ("Fastest", "max"))
            if rate[f"{key}_at_s"] is not None
        ]
        return Section(title="Heart rate", facts=facts, pictures=self._trend({"mean_bpm": "Beats a minute"}))

    def ectopy(self) -> Section:
        counts, paced, rows = self.figures["classes"], self.figures["paced_beats"], []
        named = {CLASS_NAMES[name]: counts[name] for name in "NAV"}
        named |= {"Paced": paced} if paced else {}
        named[CLASS_NAMES["Q"]] = counts["Q"] - paced
        for name, found in self.figures["ectopy"].items():
            run = next(iter(found["longest"]), None)
            longest = (
                f"{run['beats']:,} beats at {run['bpm']:.0f}/min, {self.clock(run['start_s'])}"
                if run
                else "–"
            )
            sizes = (_formatted(found[key]) for key in ("singles", "couplets", "runs"))
            rows.append(Row((CLASS_NAMES[name], *sizes, longest), run["start_s"] if run else None))
        return Section(
            title="Beats",
            facts=[(name, self._share(count)) for name, count in named.items()],
            columns=("Premature beats", "Singles", "Couplets", "Runs", "Longest run"),
            rows=rows,
            note="A run is three or more in a row. Escape beats count in their class, and not as premature.",
        )

    def af(self) -> Section:
        af = self.figures["af"]
        longest = longest_first(af["episodes"])[:MAX_ROWS]
        flutter = "counts" if self.figures["af_includes_flutter"] else "does not count"
        return Section(
            title="Atrial fibrillation",
            facts=[
                ("Burden", _formatted(af["burden_percent"], "%", 1)),
                ("Time in AF", format_duration(af["seconds"])),
                ("Episodes", _formatted(len(af["episodes"]))),
            ],
            columns=("Longest episodes", "Until", "Lasts"),
            rows=[
                Row(
                    (
                        self.clock(each["start_s"]),
                        self.clock(each["stop_s"]),
                        format_duration(each["stop_s"] - each["start_s"]),
                    ),
                    each["start_s"],
                )
                for each in longest
            ],
            note="Burden is the share of the readable time that has a rhythm. "
            f"In this project, flutter {flutter} as AF. A short run inside AF does not end the episode.",
        )

    def pauses(self) -> Section:
        pauses, asystole = self.figures["pauses"], self.figures["rhythms"].get(ASYSTOLE)
        facts = [(f"Of {PAUSE_MS / 1000:g} s or more", _formatted(pauses["count"]))]
        if asystole:
            facts.append(("Episodes of asystole, besides these", _formatted(len(asystole["episodes"]))))
        return Section(
            title="Pauses",
            facts=facts,
            columns=("Longest pauses", "Lasts"),
            rows=[
                Row((self.clock(each["start_s"]), f"{each['ms'] / 1000:.2f} s"), each["start_s"])
                for each in pauses["longest"][:MAX_ROWS]
            ],
        )

    def variability(self) -> Section:
        hrv = self.figures["hrv"]
        rows = []
        if fastest := hrv["fastest"]:
            rows = [
                Row((self.clock(fastest["start_s"]), _formatted(fastest["bpm"], "/min")), fastest["start_s"])
            ]
        names = {"Mean NN": "mean_nn_ms", "SDNN": "sdnn_ms", "SDANN": "sdann_ms", "RMSSD": "rmssd_ms"}
        return Section(
            title="Heart-rate variability",
            facts=[
                *((name, _formatted(hrv[key], " ms")) for name, key in names.items()),
                ("pNN50", _formatted(hrv["pnn50_percent"], "%", 1)),
            ],
            columns=("Fastest stretch counted", "Rate"),
            rows=rows,
            note=f"Over the {hrv['intervals']:,} intervals between two normal beats in sinus rhythm. "
            "Half a minute of flutter that is labelled as sinus rhythm can double SDNN.",
        )

    def qt(self) -> Section:
        qtc, names = (
            self.figures["qtc"],
            {"qt_ms": "QT", "bazett_ms": "QTc (Bazett)", "fridericia_ms": "QTc (Fridericia)"},
        )
        origins = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in qtc["t_ends"].items())
        return Section(
            title="QT",
            facts=[(name, _formatted(qtc[key], " ms")) for key, name in names.items()],
            pictures=self._trend({key: f"{name}, ms" for key, name in names.items()}),
            note=f"Medians of {qtc['beats']:,} normal beats that follow a normal beat. Beats in AF and other "
            f"rhythms than sinus are left out, as are paced beats. Their T-ends: {origins}."
            if qtc["beats"]
            else "No QT is given, since no normal beat that follows another in sinus rhythm has one.",
        )

    def strips(self) -> Section | None:
        pictures = self._edited(self.other_strips)
        is_shaded = bool(self.figures["af"]["episodes"] or self.figures["rhythms"])
        note = "Above the paper, AF is shaded violet, VT, VF and asystole red, other rhythms yellow, "
        note += "and unreadable signal grey."
        return Section(title="Strips", pictures=pictures, note=note * is_shaded) if pictures else None

    def hours(self) -> Section:
        keys = (
            "beats",
            "min_bpm",
            "mean_bpm",
            "max_bpm",
            "A",
            "V",
            "pauses",
            "af_percent",
            "qt_ms",
            "fridericia_ms",
        )
        return Section(
            title="By hour",
            columns=("From", "Beats", "Min", "Mean", "Max", "A", "V", "Pauses", "AF, %", "QT", "QTcF"),
            rows=[
                Row((self.clock(hour["start_s"]), *(_formatted(hour[key]) for key in keys)), hour["start_s"])
                for hour in self.figures["hours"]
            ],
            note="Min and Max are the heart rates of the slowest and the fastest minute.",
        )

    def _share(self, beats: int) -> str:
        return f"{beats:,} ({100 * beats / max(self.figures['beats'], 1):.1f}%)"

    def _edited(self, automatic: Iterable[Strip]) -> list[Picture]:
        own = {strip.key: strip for strip in self.edits.strips}
        kept = (own.get(strip.key, strip) for strip in automatic if strip.key not in self.edits.removed)
        return [self._picture(strip) for strip in kept]

    def _picture(self, strip: Strip) -> Picture:
        fs, leads = self.lead.fs, [self.source.lead(name) for name in strip.leads] or [self.lead]
        rows, is_whole = rows_for(
            strip.start_s, strip.stop_s, self.lead.seconds, drawings.STRIP_S, MAX_STRIP_ROWS
        )
        heights = {lead: drawings.tallest_row(lead, rows) for lead in leads}
        drawn, scales = [], {}
        for at_s in rows:
            for number, lead in enumerate(leads, 1):
                # A drawing's font lacks most scripts. The caption names the leads too, in their order.
                name = lead.name if len(leads) > 1 and lead.name.isascii() else ""
                corner = f"{name} {self.clock(at_s) if number == 1 and len(rows) > 1 else ''}".strip()
                labels = self.labels if number == 1 else None
                drawing, scales[lead.name] = drawings.strip(
                    lead, labels, round(at_s * fs), fs=fs, height=heights[lead], corner=corner
                )
                drawn.append(drawing)
        scale = "; ".join(f"{name} at {each}" for name, each in scales.items())
        title = ", ".join(filter(None, [strip.caption, self.clock(strip.start_s)]))
        part = "" if is_whole else ": its onset and its end"
        return Picture(f"{title}{part} ({scale})", drawn, strip.start_s, strip, len(leads))

    def _trend(self, series: Mapping[str, str]) -> list[Picture]:
        trend = self.figures["trend"]
        bands = [(each["start_s"], each["stop_s"]) for each in self.figures["af"]["episodes"]]
        start_s = seconds_of_day(self.source.start_time) if self.source.start_time else 0
        drawing = drawings.trend(
            trend["points"], trend["step_s"], self.figures["seconds"], series, self.clock, bands, start_s
        )
        return [Picture(f"In steps of {format_duration(trend['step_s'])}", [drawing])] if drawing else []
