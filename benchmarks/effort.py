"""How accurate a few decisions make a record, for a simulated annotator that works through the API.

    python benchmarks/effort.py [DATA SCORER] [--json] [--plot FILE] [--split train] [--only mitdb,qtdb]

It starts a site of its own, which gets the signals without their labels and proposes with the shipped
models. One decision reveals the reference label of the one beat that "next doubt" leads to, and allows one
edit. SCORER is the reference scoring script; it and DATA default to those that the tests use. The test
split is for reporting, never for model selection.
"""

import argparse
import csv
import json
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks.simulated import annotator, plain
from benchmarks.simulated.client import Client
from benchmarks.simulated.reference import Reference
from benchmarks.simulated.scoring import Result, score
from tests.reference import SHARED, unpacked
from tests.site import Site

#: The numbers of decisions after which each database is scored.
SCORED_AFTER = {
    "mitdb": (0, 1, 2, 5, 10, 15, 20),
    "svdb": (0, 1, 2, 5, 10, 15, 20),
    "qtdb": (0, 1, 2, 3, 4, 5),
}
FIGURES = {
    "mitdb": ("s_f1", "v_f1", "s_f1_without_232"),
    "svdb": ("s_f1", "v_f1"),
    "qtdb": ("t_mae_ms", "t_se"),
}
#: The title of each figure that has a target, and that target.
TARGETS = {
    "mitdb_s_f1": ("MIT-BIH, A beats: F1 (%)", 95),
    "mitdb_v_f1": ("MIT-BIH, V beats: F1 (%)", 99),
    "svdb_s_f1": ("SVDB, A beats: F1 (%)", 88),
    "svdb_v_f1": ("SVDB, V beats: F1 (%)", 96),
    "qtdb_t_mae_ms": ("QTDB, T-ends: mean error (ms)", 13),
}
COLOURS = {"beatmark": "#0b6e75", "plain": "#b3591b"}

#: By method, then by figure, then by the number of decisions.
Curves = dict[str, dict[str, dict[int, float]]]


def measure(data: Path, scorer: Path, split: str, databases: list[str]) -> Curves:
    rows = list(csv.DictReader((data / "splits.csv").read_text().splitlines()))
    curves: Curves = {method: defaultdict(dict) for method in COLOURS}
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder, "site")).start()
        try:
            for database in databases:
                names = [
                    row["record"] for row in rows if (row["database"], row["split"]) == (database, split)
                ]
                results: dict[tuple[str, int], dict[Path, Result]] = defaultdict(dict)
                for record, client in imported(site, [data / database / name for name in names]):
                    for method, decisions, result in work_on(record, client):
                        results[method, decisions][record] = result
                for (method, decisions), by_record in results.items():
                    figures = score(scorer, by_record)
                    for name in filter(figures.__contains__, FIGURES[database]):
                        curves[method][f"{database}_{name}"][decisions] = figures[name]
        finally:
            site.stop()
    return curves


def imported(site: Site, records: list[Path]) -> Iterator[tuple[Path, Client]]:
    """Import one database's records, from copies that have no labels beside them."""
    project = records[0].parent.name
    with tempfile.TemporaryDirectory() as folder:
        for record in records:
            for suffix in (".hea", ".dat"):
                shutil.copy(record.with_suffix(suffix), folder)
        site.run("import", folder, "--project", project)
    token = site.add_users(project, simulated="annotator")["simulated"]
    url = f"{site.url}/api/v1/projects/{project}/recordings/"
    ids = {each["name"]: each["id"] for each in Client(url, token).get("", page_size=1000)["results"]}
    for record in records:
        yield record, Client(f"{url}{ids[record.name]}/", token)


def work_on(record: Path, client: Client) -> Iterator[tuple[str, int, Result]]:
    """Each method's labels after each number of decisions that is scored."""
    waves, scored_after = record.parent.name == "qtdb", SCORED_AFTER[record.parent.name]
    proposed, reference = client.beats(), Reference(record, max(scored_after))
    marked = [beat["sample"] for beat in proposed if waves and reference.has_t_end(beat["sample"])]
    states = {0: proposed}
    for decisions in range(1, max(scored_after) + 1):
        if waves:
            annotator.decide_t_end(client, reference, marked)
        else:
            annotator.decide_beat(client, reference)
        if decisions in scored_after:
            states[decisions] = client.beats()
    for decisions, beats in states.items():
        yield "beatmark", decisions, Result(beats, reference.revealed)

    for decisions in scored_after[1:]:
        own = Reference(record, decisions)
        beats = (
            plain.median_shift(proposed, own, decisions) if waves else plain.k_means(record, own, decisions)
        )
        yield "plain", decisions, Result(beats, own.revealed)


def plot(curves: Curves, path: Path) -> None:
    from matplotlib.figure import Figure

    keys = [key for key in TARGETS if key in curves["beatmark"]]
    figure = Figure(figsize=(2.7 * len(keys), 3.1), layout="constrained")
    for key, axes in zip(keys, figure.subplots(1, len(keys), squeeze=False)[0], strict=True):
        title, target = TARGETS[key]
        for method, style, name in (("beatmark", "o-", "Beatmark"), ("plain", "s--", "Plain method")):
            curve = curves[method][key]
            axes.plot(
                list(curve), list(curve.values()), style, color=COLOURS[method], markersize=4, label=name
            )
        axes.axhline(target, color="0.4", linestyle=":", label="Target")
        if key.endswith("f1"):
            axes.set_ylim(min(70 if "_s_" in key else 90, min(curves["beatmark"][key].values()) - 2), 100)
        axes.set_title(title, fontsize=10)
        axes.set_xlabel("Decisions a record")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("scorer", type=Path, nargs="?", default=SHARED / "tools" / "score")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw accuracy against decisions")
    parser.add_argument("--split", choices=("test", "train"), default="test")
    parser.add_argument("--only", type=lambda text: text.split(","), default=list(SCORED_AFTER))
    args = parser.parse_args()
    if not set(args.only) <= set(SCORED_AFTER):
        parser.error(f"--only takes any of: {', '.join(SCORED_AFTER)}")
    if not args.data and (SHARED / "ecg").is_dir():
        args.data = unpacked(SHARED)
    if not args.scorer.is_file() or not args.data or not (args.data / "splits.csv").is_file():
        parser.error("DATA must hold splits.csv, and SCORER must be the scoring script")

    curves = measure(args.data, args.scorer, args.split, args.only)
    last = {method: {key: curve[max(curve)] for key, curve in own.items()} for method, own in curves.items()}
    if args.json:
        print(json.dumps(last["beatmark"] | {"plain": last["plain"], "curves": curves}))
    else:
        print(f"{'':24}{'proposal':>10}{'Beatmark':>10}{'plain':>10}")
        for key, curve in curves["beatmark"].items():
            print(f"{key:24}{curve[0]:10}{last['beatmark'][key]:10}{last['plain'][key]:10}")
    if args.plot:
        plot(curves, args.plot)


if __name__ == "__main__":
    main()
