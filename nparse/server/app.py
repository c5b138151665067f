"""The routes, and what every request must pass first: its origin, the queue and the size of its body."""

import asyncio
import ipaddress
import json
from collections.abc import Awaitable, Callable, Collection, Iterator
from importlib.resources import files
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from nparse import __version__
from nparse.api.parser import model_of
from nparse.data.documents.jsonl import as_json
from nparse.errors import NparseError
from nparse.server.forms import decoded, parameters
from nparse.server.json_route import parse_json
from nparse.server.service import Refusal, Service
from nparse.server.udpipe import Process

_SECONDS_FOR_BODY = 30
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
}
_PAGE = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_WEBLICHT = {"tokenize": "tokenizer", "tag": "tagger", "parse": "parser"}

Handler = Callable[[Request], Awaitable[Response]]


def create_app(service: Service, origins: Collection[str], is_local: bool) -> FastAPI:
    """`origins` may call it from their pages. With `is_local`, it listens on loopback alone."""
    app, routes = FastAPI(openapi_url=None), _Routes(service)  # FastAPI's own pages would load outside assets
    if origins:
        app.add_middleware(
            CORSMiddleware, allow_origins=list(origins), allow_methods=["GET", "POST"], allow_headers=["*"]
        )

    def add(path: str, handler: Handler, *methods: str) -> None:
        async def guarded(request: Request) -> Response:
            try:
                _check_origin(request, origins, is_local)
                return await handler(request)
            except NparseError as error:
                return _refusal(error.status if isinstance(error, Refusal) else 400, str(error), path == "/parse")

        app.add_route(path, guarded, list(methods))

    for path in _PAGE:
        add(path, routes.page, "GET")
    add("/health", routes.health, "GET")
    add("/labels", routes.labels, "GET")
    add("/models", routes.models, "GET", "POST")
    add("/process", routes.process, "GET", "POST")
    add("/parse", routes.parse, "POST")
    for step in _WEBLICHT:
        add(f"/weblicht/{step}", routes.weblicht, "POST")
    app.add_exception_handler(HTTPException, _no_handler)
    return app


def _check_origin(request: Request, origins: Collection[str], is_local: bool) -> None:
    """A browser sends another site's form without asking, and a site may point its own name at this machine."""
    host, origin = request.headers.get("host", "localhost"), request.headers.get("origin")
    if "*" in origins or origin in origins:
        return
    if is_local and not _is_own_name(host) and host not in {urlsplit(each).netloc for each in origins}:
        raise Refusal(403, f"The host {host!r} is not this server's; behind a proxy, name it with --allow-origin.")
    is_foreign_page = request.headers.get("sec-fetch-site") == "cross-site" and request.url.path != "/"
    if is_foreign_page or (origin is not None and origin.partition("://")[2] != host):
        raise Refusal(403, f"The origin {origin or 'of this page'} is not allowed; see --allow-origin.")


def _is_own_name(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or name.endswith(".localhost") or bool(ipaddress.ip_address(name))
    except ValueError:
        return False


def _reply(content: str, media_type: str = "application/json", status: int = 200, **headers: str) -> Response:
    return Response(content.encode(errors="replace"), status, _HEADERS | headers, media_type)


def _refusal(status: int, message: str, is_json: bool) -> Response:
    content, media_type = (json.dumps({"error": message}), "application/json") if is_json else (message, "text/plain")
    return _reply(content, media_type, status, **({"Retry-After": "1"} if status == 503 else {}))


async def _no_handler(request: Request, error: Exception) -> Response:
    status = error.status_code if isinstance(error, HTTPException) else 404
    return _refusal(status, f"No handler for {request.method} of the given URL {request.url.path!r}", False)


class _Routes:
    def __init__(self, service: Service) -> None:
        self._service = service

    async def page(self, request: Request) -> Response:
        name, media_type = _PAGE[request.url.path]
        return _reply((files("nparse.server") / name).read_text(encoding="utf-8"), media_type)

    async def health(self, request: Request) -> Response:
        return _reply(as_json({"status": "ok", "version": __version__, "requests": self._service.requests}))

    async def labels(self, request: Request) -> Response:
        return _reply(as_json({name: served.parser.labels for name, served in self._service.models.items()}))

    async def models(self, request: Request) -> Response:
        steps = {
            name: [*["tokenizer"] * bool(model_of(served.parser).spec.tokenizers), "tagger", "parser"]
            for name, served in self._service.models.items()
        }
        return _reply(as_json({"models": steps, "default_model": next(iter(steps))}))

    async def process(self, request: Request) -> Response:
        headers = {}

        def work(body: bytes) -> Iterator[str]:
            given = parameters(request.scope["query_string"], request.headers.get("content-type", ""), body)
            job = Process(self._service.model(given.get("model")), given)
            warnings = {"warnings": job.warnings} if job.warnings else {}
            yield as_json({"model": job.served.name, "acknowledgements": [], **warnings})[:-1] + ',"result":"'
            yield from (as_json(part)[1:-1] for part in job.work())
            headers["X-Billing-Input-NFC-Len"] = str(job.characters)
            yield '"}'

        content = await self._answer(request, work)
        return _reply(content, "application/json", 200, **headers)

    async def weblicht(self, request: Request) -> Response:
        def work(body: bytes) -> Iterator[str]:
            step = _WEBLICHT[request.url.path.rpartition("/")[2]]
            given = {step: ""} | parameters(request.scope["query_string"]) | {"data": decoded(body)}
            yield from Process(self._service.model(given.get("model")), given).work()

        return _reply(await self._answer(request, work), "application/conllu")

    async def parse(self, request: Request) -> Response:
        if request.query_params:
            raise NparseError("/parse takes its options in the JSON body, not in the URL")
        return _reply(await self._answer(request, lambda body: parse_json(self._service, body)))

    async def _answer(self, request: Request, work: Callable[[bytes], Iterator[str]]) -> str:
        service = self._service
        if service.requests >= service.limits.queue:
            raise Refusal(503, f"The server is busy with its limit of {service.limits.queue} requests; try again.")
        service.requests += 1
        try:
            body = await asyncio.wait_for(self._body(request), _SECONDS_FOR_BODY)
            return await service.run(work(body), request.is_disconnected)
        except (TimeoutError, ClientDisconnect):
            raise Refusal(408, f"The body did not arrive within {_SECONDS_FOR_BODY} seconds.") from None
        finally:
            service.requests -= 1

    async def _body(self, request: Request) -> bytes:
        """What is past the limit is read and dropped for a while, or the client would see a broken pipe."""
        most, body, size = self._service.limits.body_bytes, bytearray(), 0
        declared = int(request.headers.get("content-length", 0))
        if declared <= most or (declared <= 16 * most and "expect" not in request.headers):
            async for piece in request.stream():
                size += len(piece)
                body += piece if size <= most else b""
                if size > 16 * most:
                    break
        if max(size, declared) > most:
            raise Refusal(413, f"The payload size is too large: the limit is {most:,} bytes.")
        return bytes(body)
