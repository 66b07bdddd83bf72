"""Score a version on a release's test subjects, and compare it with the current one."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from inference.errors import InputError
from inference.recipes import Task
from webapp.server.startup import prepare

WORST_SHOWN = 5


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("project", metavar="SLUG")
    add("release", metavar="RELEASE")
    add("version", metavar="VERSION", help="its name in the registry")
    add("--task", choices=[task.value for task in Task], help="default: each task that it has")
    add("--against", metavar="VERSION", help="default: the current version")
    add("--json", action="store_true")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.projects import existing_project
    from labeling.releases.releases import release_named
    from webapp.commands.progress_bar import progress_bar

    release = release_named(existing_project(args.project), args.release)
    versions, refusals = _scorable(release, args)
    if not versions:
        raise InputError(refusals[0])
    with progress_bar() as progress:
        reports = [
            _evaluate(version, release, args.against, progress.step(index, len(versions), f"Scoring {task}"))
            for index, (task, version) in enumerate(versions.items())
        ]
    if args.json:
        print(json.dumps(reports, indent=2))
    else:
        print("\n\n".join([*map(_described, reports), *refusals]))


def _scorable(release: Any, args: argparse.Namespace) -> tuple[dict[Task, Any], list[str]]:
    """Return the versions of that name by task, and why any others cannot be scored on the release."""
    from labeling.registry.model_versions import version_named
    from labeling.training import scoring

    project = release.project
    tasks = [task for task in Task if project.versions.filter(task=task, name=args.version).exists()]
    if not (tasks or args.task):
        names = ", ".join(list(dict.fromkeys(project.versions.values_list("name", flat=True)))[:12])
        raise InputError(f"{project.slug} has no model named {args.version}. It has: {names}.")
    versions, refusals = {}, []
    for task in [Task(args.task)] if args.task else tasks:
        try:
            scoring.check_scorable(version := version_named(project, task, args.version), release)
            if args.against:
                scoring.check_scorable(version_named(project, task, args.against), release)
            versions[task] = version
        except InputError as error:
            refusals.append(str(error))
    return versions, refusals


def _evaluate(version: Any, release: Any, against: str | None, progress: Any) -> dict[str, Any]:
    from labeling.outside.scoring import cautions_for
    from labeling.registry import model_versions, promotion
    from labeling.training import scoring
    from webapp.api.registry import worst_json

    rival = model_versions.current(release.project)[Task(version.task)]
    if against:
        rival = model_versions.version_named(release.project, Task(version.task), against)
        for index, each in enumerate((version, rival)):
            scoring.evaluate(version=each, release=release, progress=progress.step(index, 2))
    else:
        scoring.evaluate_with_rivals(version, release, progress)
    evaluation = version.evaluations.get(release=release)
    verdict = None if rival == version else promotion.verdict_against(evaluation, rival)
    return {
        **{"task": version.task, "version": version.name, "release": release.name},
        "scores": evaluation.scores,
        "against": verdict
        and {"rival": verdict.rival.name, "outcome": verdict.duel.outcome, "text": str(verdict)}
        | asdict(verdict.duel),
        "subjects": scoring.by_subject(evaluation),
        "worst": worst_json(evaluation),
        "cautions": [*cautions_for(version, evaluation), *(cautions_for(rival) if rival != version else ())],
    }


def _described(report: dict[str, Any]) -> str:
    from webapp.pages.filters import clock
    from webapp.pages.score_tables import HEADLINES, UNITS, name_of, value_of

    task, scores = report["task"], report["scores"]
    lines = [f"{report['version']} for {task}, on the test subjects of {report['release']}"]
    for key in ("subjects", "f1", *HEADLINES[task], "corrections"):
        if key in scores:
            interval = scores.get("intervals", {}).get(key)
            within = f" (95%: {interval[0]:.1f} to {interval[1]:.1f})" if interval else ""
            lines.append(f"  {name_of(key)}: {value_of(scores, key)}{within}")
    if not scores:
        lines.append("  It has no score, since no test subject is new to it, labelled and predicted.")
    if against := report["against"]:
        lines.append(f"  Against {against['rival']}: {against['outcome']}. {against['text']}")
    if worst := report["worst"][:WORST_SHOWN]:
        places = (f"{each['recording']} at {clock(each['start_s'])} ({each['errors']})" for each in worst)
        lines.append(f"  Segments with the most wrong {UNITS[task]}: {', '.join(places)}")
    return "\n".join([*lines, *(f"  {caution}" for caution in report["cautions"])])
