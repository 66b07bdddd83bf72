"""Run a worker for one queue. `serve` starts one for each unless told not to."""

import argparse
import os
import sys
import threading
from pathlib import Path

from labeling.jobs.worker_queues import ON_DEMAND_QUEUES, QUEUES
from webapp.server.startup import end_with_parent, prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("queue", choices=[*QUEUES, *ON_DEMAND_QUEUES])
    parser.add_argument(
        "--alive-file",
        type=Path,
        metavar="FILE",
        help="touched while it reaches the database, for a health check",
    )
    parser.add_argument(
        "--until-stdin-closes", action="store_true", help="end with the process that started it"
    )


def run(args: argparse.Namespace) -> None:
    if args.until_stdin_closes:
        threading.Thread(target=end_with_parent, args=(sys.stdin.fileno(),), daemon=True).start()
    prepare()
    from django.conf import settings

    from webapp.server import maintenance, supervisor
    from webapp.server.celery import app

    maintenance.start(args.queue, args.alive_file)
    if args.queue == "analysis":
        supervisor.start_workers_on_demand()
    if args.queue == "live":  # it reads its work from the rows, and needs no broker to wake it
        from labeling.live.worker import Worker

        Worker().run_forever()
    if args.queue == "training" and settings.TRAINING_GIVES_WAY:
        os.nice(10)  # people who are labelling come first
    # One job at a time, in this process: each uses every core, and TensorFlow does not survive a fork.
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", f"--queues={args.queue}", f"--hostname={args.queue}@%h", *options])
