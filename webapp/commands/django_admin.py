"""Run one of Django's own commands, such as changepassword, on this site."""

import argparse

from webapp.server.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("arguments", nargs=argparse.REMAINDER, metavar="COMMAND ...")


def run(args: argparse.Namespace) -> None:
    prepare()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["beatmark django", *args.arguments])
