"""List a project's model versions."""

import argparse
import json
from typing import Any

from webapp.server.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="SLUG")
    parser.add_argument("--json", action="store_true")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.projects import project_named
    from labeling.registry import model_versions
    from webapp.api.registry import VersionSerializer

    versions = VersionSerializer(model_versions.versions_of(project_named(args.project)), many=True).data
    if args.json:
        print(json.dumps(versions, indent=2))
        return
    for version in sorted(versions, key=lambda version: version["task"]):
        current = ", ".join(use for use in ("current", "live") if version[use])
        print(
            f"{version['task']:7} {version['version']:24} {current:13} {headline(version['scores'])}".rstrip()
        )


def headline(scores: dict[str, Any]) -> str:
    scores = scores if "f1" in scores else scores.get("levels", {}).get("classes", {})
    if not scores:
        return ""
    majority = f" (majority class: {scores['majority_f1']})" if "majority_f1" in scores else ""
    return f"F1 {scores['f1']}{majority}. Test subjects: {scores['subjects']}."
