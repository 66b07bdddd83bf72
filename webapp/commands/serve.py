"""Start the site and its workers, and print the address. Ctrl-C stops them all."""

import argparse
import os
import socket
from contextlib import nullcontext, suppress

from inference.errors import InputError
from webapp.startup import prepare

DEFAULT_PORT = 8000


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"default: the first free one from {DEFAULT_PORT}"
    )
    parser.add_argument("--host", default="127.0.0.1", help="the interface to listen on (default: loopback)")
    parser.add_argument("--no-workers", action="store_true", help="when `beatmark worker` runs elsewhere")


def run(args: argparse.Namespace) -> None:
    listener = _listen(args.host, args.port)
    prepare()
    import uvicorn
    from django.conf import settings
    from django.urls import reverse

    from labeling.people.accounts import setup_secret
    from webapp import chores
    from webapp.asgi import application
    from webapp.supervisor import workers

    address = settings.SITE_URL or f"http://127.0.0.1:{listener.getsockname()[1]}"
    secret = setup_secret()
    setup = (
        f"Create the admin account, once, at {address}{reverse('setup', args=[secret])}\n" if secret else ""
    )
    config = uvicorn.Config(
        application, lifespan="off", log_config=None, access_log=False, timeout_graceful_shutdown=3
    )
    chores.start()
    with nullcontext() if args.no_workers else workers(), suppress(KeyboardInterrupt):
        print(
            f"Beatmark is at {address}/\n{setup}Its data is in {settings.DATA_DIR}. Ctrl-C stops it.",
            flush=True,
        )
        uvicorn.Server(config).run(sockets=[listener])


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
