"""Serve checkpoints over HTTP: UDPipe's REST protocol, a JSON route, and a page to correct trees on."""

import argparse
import gc
import ipaddress
import logging
import os
import re
import signal
import socket
from pathlib import Path

from nparse.cli.common import add_device_arguments, add_plugin_argument, load_parser, load_plugins
from nparse.config.schema import MAX_BEAM
from nparse.config.values import whole_number
from nparse.errors import NparseError

log = logging.getLogger(__name__)

EXAMPLES = [
    "nparse serve runs/en/best",
    "nparse serve english=runs/en/exported hungarian=runs/hu/exported --host 0.0.0.0 --port 8080",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("checkpoints", metavar="[NAME=]CHECKPOINT", nargs="+", help="the first is the default; named by its folder")
    add("--host", default="127.0.0.1", help="0.0.0.0 opens it to the network, with no password (default: 127.0.0.1)")
    add("--port", type=int, default=8001, help="0 takes any free one (default: 8001)")
    add("--allow-origin", action="append", default=[], metavar="URL", help="a site whose pages may call it, or *")
    add("--max-body", type=int, default=4 << 20, metavar="BYTES", help="of a request (default: 4 MiB)")
    add("--max-reply", type=int, default=256 << 20, metavar="BYTES", help="of all replies at once (default: 256 MiB)")
    add("--max-beam", type=int, default=32, metavar="K", help="also of nbest (default: 32)")
    add("--max-queue", type=int, default=64, metavar="N", help="requests under way; more get 503 (default: 64)")
    add("--threads", type=int, default=2, metavar="N", help="long requests parsed at once (default: 2)")
    add_device_arguments(parser)
    add_plugin_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    import uvicorn

    from nparse.server.app import create_app
    from nparse.server.connections import MAX_HEADER_BYTES, WatchedConnection
    from nparse.server.service import Limits, Service

    limits = Limits(
        body_bytes=whole_number(arguments.max_body, "--max-body", 1 << 32),
        beam=whole_number(arguments.max_beam, "--max-beam", MAX_BEAM),
        queue=whole_number(arguments.max_queue, "--max-queue", 1 << 20),
        reply_bytes=whole_number(arguments.max_reply, "--max-reply", 1 << 40),
    )
    threads = whole_number(arguments.threads, "--threads", 256)
    origins = list(map(_origin, arguments.allow_origin))
    named = _named(arguments.checkpoints)
    load_plugins(arguments.plugin)
    with _bound(arguments.host, arguments.port) as listener:
        service = Service({name: load_parser(path, arguments) for name, path in named.items()}, limits, threads)
        host, port = listener.getsockname()[:2]
        app = create_app(service, origins, is_local=ipaddress.ip_address(host).is_loopback)
        # The collector stops all threads. By default it would do so for most of the time that a large body is read.
        gc.freeze()
        gc.set_threshold(100_000)
        # Notes on each request's input would flood the log.
        logging.getLogger("nparse.api").setLevel(logging.ERROR)
        config = uvicorn.Config(
            app, log_level="warning", http=WatchedConnection, ws="none", h11_max_incomplete_event_size=MAX_HEADER_BYTES
        )
        server = uvicorn.Server(config)
        # uvicorn finishes the requests under way, and then passes the signal on to this handler.
        signal.signal(signal.SIGTERM, server.handle_exit)
        listener.listen(config.backlog)
        log.info("Serving %s at http://%s:%d/", ", ".join(service.models), f"[{host}]" if ":" in host else host, port)
        server.run([listener])


def _origin(url: str) -> str:
    if url != "*" and not re.fullmatch(r"[a-z][a-z0-9+.-]*://[^/\s]+/?", url):
        raise NparseError(
            f"--allow-origin must be * or a site without a path, such as https://example.org, not {url!r}"
        )
    return url.rstrip("/")


def _named(checkpoints: list[str]) -> dict[str, str]:
    """Return each checkpoint by the name under which it is served."""
    named: dict[str, str] = {}
    for argument in checkpoints:
        name, sign, path = argument.partition("=")
        if not sign or "/" in name or os.path.exists(argument):
            parts = Path(os.path.abspath(argument)).parts
            name = parts[-2] if parts[-1] in ("best", "last") else parts[-1]
            path = argument
        if not name or not name.isprintable() or name in named:
            raise NparseError(f"{argument}: the name {name!r} is taken or unusable; give another, as in NAME={path}")
        named[name] = path
    return named


def _bound(host: str, port: int) -> socket.socket:
    """Bind the socket. That comes before the models load, so that a port in use is found at once."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not 0 <= port < 1 << 16:
            raise OverflowError("a port is from 0 to 65535")
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name != "nt")
        listener.bind(address)
    except (OSError, OverflowError, UnicodeError) as error:
        raise NparseError(f"cannot listen on {host}:{port}: {getattr(error, 'strerror', None) or error}") from None
    return listener
