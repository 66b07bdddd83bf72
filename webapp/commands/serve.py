"""Start the site and its workers, and print the address. Ctrl-C stops them all."""

import argparse
import ctypes
import gc
import os
import platform
import shutil
import socket
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from importlib import import_module

from inference.errors import InputError
from webapp.server.data_folder import data_folder
from webapp.server.startup import end_with_parent, prepare

DEFAULT_PORT = 8000
#: A request that is sent just as the server closes an idle connection is lost. The server therefore waits
#: longer than proxies do (nginx 60 s, Caddy 120 s), and than a script that polls every few seconds.
KEEP_ALIVE_S = 130
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # from malloc.h
#: Functions import these where they use them, so that other commands start quickly. SciPy's packages import
#: each other in circles, and two threads that enter at different ones can get an ImportError. The server
#: therefore imports them once, before it starts a thread.
SCIPY_PACKAGES = ("cluster.hierarchy", "fft", "ndimage", "optimize", "signal", "special", "stats")


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"default: the first free one from {DEFAULT_PORT}"
    )
    parser.add_argument("--host", default="127.0.0.1", help="the interface to listen on (default: loopback)")
    parser.add_argument("--no-workers", action="store_true", help="when `beatmark worker` runs elsewhere")
    parser.add_argument(
        "--processes", type=int, default=1, choices=range(1, 33), metavar="N", help="that answer requests"
    )


def run(args: argparse.Namespace) -> None:
    _limit_unused_memory()
    listener = _listen(args.host, args.port)
    prepare()
    if args.processes > 1:
        _share_metrics()
    import uvicorn
    from django.conf import settings
    from django.db import connections
    from django.urls import reverse

    from labeling.people.accounts import setup_secret
    from webapp.server import maintenance
    from webapp.server.asgi import application
    from webapp.server.supervisor import running_workers

    address = settings.SITE_URL or f"http://127.0.0.1:{listener.getsockname()[1]}"
    secret = setup_secret()
    setup = (
        f"Create the admin account, once, at {address}{reverse('setup', args=[secret])}\n" if secret else ""
    )
    config = uvicorn.Config(
        application,
        lifespan="off",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=3,
        timeout_keep_alive=KEEP_ALIVE_S,
    )
    server = uvicorn.Server(config)
    reverse("api:projects")  # loads every view now, so that the first requests do not wait
    for package in SCIPY_PACKAGES:
        import_module(f"scipy.{package}")
    gc.freeze()  # otherwise a full collection stops all requests for a tenth of a second
    connections.close_all()  # no connection survives a fork
    for _ in range(args.processes - 1):
        _fork(lambda: server.run(sockets=[listener]))
    maintenance.start()
    with nullcontext() if args.no_workers else running_workers(), suppress(KeyboardInterrupt):
        print(
            f"Beatmark is at {address}/\n{setup}Its data is in {settings.DATA_DIR}. Ctrl-C stops it.",
            flush=True,
        )
        server.run(sockets=[listener])


def _limit_unused_memory() -> None:
    """Have glibc give freed large arrays back, and keep one heap for all threads. Call it before any starts.

    With a heap for each thread, the space that a cache frees in one is of no use to the others.
    """
    if platform.libc_ver()[0] == "glibc":
        for option, value in ((M_MMAP_THRESHOLD, 2**21), (M_TRIM_THRESHOLD, 2**23), (M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(option, value)


def _share_metrics() -> None:
    """Give the processes one folder for metrics. Prometheus's client reads its name on import."""
    folder = data_folder() / "metrics" / socket.gethostname()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(folder)


def _fork(serve: Callable[[], None]) -> None:
    """Start another server process on the same port. It ends when this one does, even after a crash."""
    theirs, ours = os.pipe()
    if os.fork():
        os.close(theirs)
        return
    os.close(ours)
    threading.Thread(target=end_with_parent, args=(theirs,), daemon=True).start()
    try:
        serve()
    finally:
        os._exit(0)


def _listen(host: str, port: int | None) -> socket.socket:
    """Take the port first, so that the printed address is ours and already accepts connections."""
    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"{port} is not a port. Give a number up to 65535.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in range(DEFAULT_PORT, DEFAULT_PORT + 20) if port is None else [port]:
        try:
            listener = socket.create_server((host, candidate), family=family)
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        else:
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(f"Cannot listen on {host} port {candidate}: {reason}. Choose another with --port.")
