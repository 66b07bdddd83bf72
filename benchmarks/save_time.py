"""The processor time of one save, in this checkout and in others, measured in the same run.

    .venv/bin/python benchmarks/save_time.py [--sqlite] [--segments 55] [OTHER_CHECKOUT ...]

Each checkout serves a site of its own, with this environment's packages. A simulated annotator changes a
beat and saves, five times in each segment. The sites take turns segment by segment, so that other load on
the machine affects them alike. The time is that of the web process plus PostgreSQL. It needs Linux's /proc.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from tests.records import write_long_record
from tests.script import Script
from tests.site import ROOT, Site
from tests.team import a_team

SAVES_PER_SEGMENT, WARM_UP_SEGMENTS, SEGMENTS_PER_HOUR = 5, 5, 120
#: As in `load.py`, the annotator has the whole of a recording.
READ_WHOLE = "from labeling.models import Project; Project.objects.update(whole_from_minutes=0)"


def processor_ms(pid: int) -> float:
    """The time used so far by a process and its children, with that of the children that have ended."""
    stat = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    total = 10.0 * sum(map(int, stat[11:15]))  # in ticks of 10 ms
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        with suppress(OSError):  # the child has just ended
            total += processor_ms(int(child))
    return total


@dataclass
class MeasuredSite:
    annotator: Script
    #: The process ids of the web server and, if there is one, of the database server.
    processes: dict[str, int]

    def used_ms(self) -> dict[str, float]:
        return {name: processor_ms(pid) for name, pid in self.processes.items()}

    def save_in(self, segment: dict) -> None:
        for number in range(SAVES_PER_SEGMENT):
            body, _ = self.annotator.an_edit(1, segment["index"], number, segment)
            segment = self.annotator.post("recordings/1/saves/", **body)["segments"][0]


@contextmanager
def serving(checkout: Path, segments: int, sqlite: bool) -> Iterator[MeasuredSite]:
    """Only commands set the site up, since another checkout may name its modules differently."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        environment, processes = {"PYTHONPATH": str(checkout)}, {}
        if not sqlite:
            team = stack.enter_context(a_team())
            environment |= team.database()
            processes["database"] = team.processes["postgres"].pid
        site = Site(Path(folder, "data"), environment, (sys.executable, checkout / "manage.py"))
        site.run("token", "admin", "--create", "--project", "study")
        token = site.run("token", "annotator", "--create", "--project", "study").strip()
        site.script(READ_WHOLE)
        record = write_long_record(Path(folder, "record"), "record", segments / SEGMENTS_PER_HOUR)
        site.run("import", "--project", "study", record)
        stack.callback(site.stop)
        site.start("--no-workers")
        yield MeasuredSite(Script(site.url, token), {"web": site.process.pid, **processes})


def measure(sites: list[MeasuredSite], segments: int) -> list[dict[str, float]]:
    """For each site, the milliseconds that each of its processes spends on a save."""
    indexes = range(WARM_UP_SEGMENTS + segments)
    opened = [[site.annotator.get(f"recordings/1/segments/{index}/") for site in sites] for index in indexes]
    used = [Counter[str]() for _ in sites]
    for index in indexes:
        for site, segment, own in zip(sites, opened[index], used, strict=True):
            if index == WARM_UP_SEGMENTS:
                own.subtract(site.used_ms())
            site.save_in(segment)
    for site, own in zip(sites, used, strict=True):
        own.update(site.used_ms())
    return [{name: ms / (segments * SAVES_PER_SEGMENT) for name, ms in own.items()} for own in used]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("others", nargs="*", type=Path, metavar="OTHER_CHECKOUT")
    parser.add_argument("--sqlite", action="store_true", help="instead of PostgreSQL")
    parser.add_argument("--segments", type=int, default=55)
    args = parser.parse_args()
    checkouts = [ROOT, *(path.resolve() for path in args.others)]
    with ExitStack() as stack:
        with ThreadPoolExecutor() as pool:
            starting = [serving(each, WARM_UP_SEGMENTS + args.segments, args.sqlite) for each in checkouts]
            sites = list(pool.map(stack.enter_context, starting))
        times = measure(sites, args.segments)
    figures = {
        str(checkout): {
            **{f"{name}_ms": round(ms, 2) for name, ms in own.items()},
            "save_ms": round(sum(own.values()), 2),
            "this_checkout_takes": f"{sum(times[0].values()) / sum(own.values()):.0%}",
        }
        for checkout, own in zip(checkouts, times, strict=True)
    }
    print(yaml.safe_dump(figures, sort_keys=False))


if __name__ == "__main__":
    main()
