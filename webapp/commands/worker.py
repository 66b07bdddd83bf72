"""Run a worker for one queue. `serve` starts one for each unless told not to."""

import argparse
import logging
import os
import sys
import threading
import time

from webapp.startup import prepare

logger = logging.getLogger(__name__)

QUEUES = ("analysis", "training", "live")
SWEEP_S = 10
SCRATCH_LIFE_S = 7 * 86_400


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("queue", choices=QUEUES)
    parser.add_argument(
        "--until-stdin-closes", action="store_true", help="end with the process that started it"
    )


def run(args: argparse.Namespace) -> None:
    if args.until_stdin_closes:
        threading.Thread(target=_end_with_parent, daemon=True).start()
    prepare()
    if args.queue == "live":  # it reads its work from the rows, and needs no broker to wake it
        from labeling.live.watching import Worker

        Worker().keep_watching()
    from webapp.celery import app

    if args.queue == "training":
        os.nice(10)  # people who are labelling come first
    else:
        threading.Thread(target=_sweep, daemon=True).start()
    # One job at a time, in this process: each uses every core, and TensorFlow does not survive a fork.
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", f"--queues={args.queue}", f"--hostname={args.queue}@%h", *options])


def _end_with_parent() -> None:
    """The pipe closes however the parent ends. A job that is cut short is queued again."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _sweep() -> None:
    from django.db import connections

    from labeling import files, improving, jobs, uploads

    while True:
        try:
            jobs.recover()
            improving.start_those_due()
            uploads.discard_abandoned()
            files.clear_scratch(SCRATCH_LIFE_S)
        except Exception:
            logger.exception("Looking for stalled jobs failed, and will be tried again")
        finally:
            connections.close_all()
        time.sleep(SWEEP_S)
