"""The routes, and what every request must pass first: its origin, the queue and the size of its body."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterator
from functools import partial
from importlib.resources import files

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from nparse import __version__
from nparse.api.parser import model_of
from nparse.data.documents.jsonl import as_json
from nparse.errors import NparseError
from nparse.server.forms import decoded, read_parameters
from nparse.server.json_route import parse_json
from nparse.server.origins import check_origin
from nparse.server.replies import JSON, LongReply, refusal, reply
from nparse.server.service import Refusal, Served, Service
from nparse.server.udpipe import Process

_SECONDS_FOR_BODY = 30
_DRAINED_LIMITS = 16  # a body of up to so many times the limit is read, so that its client gets to see the refusal
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_WEBLICHT_STEPS = {"tokenize": "tokenizer", "tag": "tagger", "parse": "parser"}

Handler = Callable[[Request], Awaitable[Response]]


def create_app(service: Service, origins: Collection[str], is_local: bool) -> FastAPI:
    """Build the application. `origins` may call it from their pages; `is_local` says that it listens on loopback."""
    app = FastAPI(openapi_url=None, redirect_slashes=False)  # FastAPI's own pages would load outside assets
    app.add_middleware(_WithoutSpareSlashes)
    if origins:
        app.add_middleware(
            CORSMiddleware, allow_origins=list(origins), allow_methods=["GET", "POST"], allow_headers=["*"]
        )

    def add(path: str, handler: Handler, *methods: str) -> None:
        async def guarded(request: Request) -> Response:
            try:
                check_origin(request, origins, is_local)
                return await handler(request)
            except NparseError as error:
                status = error.status if isinstance(error, Refusal) else 400
                return refusal(status, str(error), as_json=path == "/parse")

        app.add_route(path, guarded, list(methods))

    for file in (files("nparse.server") / "page").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "page.html" else f"/{file.name}"
            add(path, partial(_page_file, file.read_text(encoding="utf-8"), media_type), "GET")
    routes = _Routes(service)
    add("/health", routes.health, "GET")
    add("/labels", routes.labels, "GET")
    add("/inventory", routes.inventory, "GET")
    add("/models", routes.models, "GET", "POST")
    add("/process", routes.process, "GET", "POST")
    add("/parse", routes.parse, "POST")
    for name, step in _WEBLICHT_STEPS.items():
        add(f"/weblicht/{name}", partial(routes.weblicht, step), "POST")
    app.add_exception_handler(HTTPException, _no_handler)
    return app


class _WithoutSpareSlashes:
    """Reads `//process` and `/process/` as `/process`. A redirect would name the address behind a proxy."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            scope = {**scope, "path": "/" + "/".join(filter(None, scope["path"].split("/")))}
        await self._app(scope, receive, send)


async def _page_file(content: str, media_type: str, request: Request) -> Response:
    return reply(content, media_type, headers={"Cache-Control": "no-cache"})


async def _no_handler(request: Request, error: Exception) -> Response:
    status = error.status_code if isinstance(error, HTTPException) else 404
    return refusal(status, f"No handler for {request.method} of the given URL {request.url.path!r}", as_json=False)


def _steps_of(served: Served) -> list[str]:
    if model_of(served.parser).spec.tokenizers:
        return ["tokenizer", "tagger", "parser"]
    return ["tagger", "parser"]


def _inventory_of(served: Served) -> dict[str, list[str]]:
    vocabulary = model_of(served.parser).vocabulary
    upos = sorted({upos for upos, _, _ in vocabulary.tags})
    return {"root_labels": vocabulary.root_labels, "inner_labels": vocabulary.inner_labels, "upos": upos}


class _Routes:
    def __init__(self, service: Service) -> None:
        self._service = service

    async def health(self, request: Request) -> Response:
        return reply(as_json({"status": "ok", "version": __version__, "requests": self._service.requests}))

    async def labels(self, request: Request) -> Response:
        return reply(as_json({name: served.parser.labels for name, served in self._service.models.items()}))

    async def inventory(self, request: Request) -> Response:
        return reply(as_json({name: _inventory_of(served) for name, served in self._service.models.items()}))

    async def models(self, request: Request) -> Response:
        steps = {name: _steps_of(served) for name, served in self._service.models.items()}
        return reply(as_json({"models": steps, "default_model": next(iter(steps))}))

    async def process(self, request: Request) -> Response:
        headers = {}

        def work(body: bytes) -> Iterator[str]:
            content_type = request.headers.get("content-type", "")
            parameters, warnings = read_parameters(request.scope["query_string"], content_type, body)
            job = Process(self._service.model(parameters.get("model")), parameters)
            fields: dict[str, object] = {"model": job.served.name, "acknowledgements": []}
            if warnings or job.warnings:
                fields["warnings"] = [*warnings, *job.warnings]
            yield as_json(fields).removesuffix("}") + ',"result":"'
            for part in job.work():
                yield as_json(part)[1:-1]  # without its quotes
            headers["X-Billing-Input-NFC-Len"] = str(job.characters)
            yield '"}'

        response = await self._answer(request, work, JSON)
        response.headers.update(headers)
        return response

    async def weblicht(self, step: str, request: Request) -> Response:
        def work(body: bytes) -> Iterator[str]:
            query, warnings = read_parameters(request.scope["query_string"])
            if warnings:  # this reply has no place for them
                raise NparseError(warnings[0])
            parameters = {step: "", **query, "data": decoded(body)}
            yield from Process(self._service.model(parameters.get("model")), parameters).work()

        return await self._answer(request, work, "application/conllu")

    async def parse(self, request: Request) -> Response:
        if request.query_params:
            raise NparseError("/parse takes its options in the JSON body, not in the URL")
        return await self._answer(request, partial(parse_json, self._service), JSON)

    async def _answer(self, request: Request, work: Callable[[bytes], Iterator[str]], media_type: str) -> Response:
        """Admit the request to the queue, read its body, and reply with what `work` yields for it."""
        service = self._service
        if service.requests >= service.limits.queue:
            raise Refusal(503, f"The server is busy with its limit of {service.limits.queue} requests; try again.")
        service.requests += 1
        try:
            body = await asyncio.wait_for(self._body(request), _SECONDS_FOR_BODY)
            await request.is_disconnected()  # uvicorn stops watching after a large body, until it is asked
            size = len(body) + len(request.scope["query_string"])
            parts = await service.run(work(body), size, request.is_disconnected)
        except (TimeoutError, ClientDisconnect):
            raise Refusal(408, f"The body did not arrive within {_SECONDS_FOR_BODY} seconds.") from None
        finally:
            service.requests -= 1
        return LongReply(parts, media_type, service.release)

    async def _body(self, request: Request) -> bytes:
        """Read the body, and refuse it if it is past the limit."""
        limit = self._service.limits.body_bytes
        declared = int(request.headers.get("content-length", 0))
        waits_for_consent = "expect" in request.headers
        body = bytearray()
        size = 0
        if declared <= limit or (declared <= _DRAINED_LIMITS * limit and not waits_for_consent):
            async for piece in request.stream():
                size += len(piece)
                if size <= limit:
                    body += piece
                elif size > _DRAINED_LIMITS * limit:
                    break
        if max(size, declared) > limit:
            raise Refusal(413, f"The payload size is too large: the limit is {limit:,} bytes.")
        return bytes(body)
