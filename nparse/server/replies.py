"""The server's replies: their headers, refusals, and long ones that are sent piece by piece."""

import json
from collections.abc import Callable, Mapping

from fastapi import Response
from starlette.types import Receive, Scope, Send

JSON = "application/json"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
}


def reply(
    content: str, media_type: str = JSON, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """Return a short reply."""
    return Response(content.encode(errors="replace"), status, {**_HEADERS, **(headers or {})}, media_type)


def refusal(status: int, message: str, *, as_json: bool) -> Response:
    """Return an error, as `{"error": message}` or as the plain text that UDPipe's clients expect."""
    headers = {"Retry-After": "1"} if status == 503 else {}
    if as_json:
        return reply(json.dumps({"error": message}), JSON, status, headers)
    return reply(message, "text/plain", status, headers)


class LongReply(Response):
    """Sends its parts as fast as the client reads them, without joining them, and then passes them to `release`."""

    def __init__(self, parts: list[bytes], media_type: str, release: Callable[[list[bytes]], None]) -> None:
        super().__init__(None, 200, {**_HEADERS, "Content-Length": str(sum(map(len, parts)))}, media_type)
        self._parts = parts
        self._release = release

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
            for part in self._parts:
                await send({"type": "http.response.body", "body": part, "more_body": True})
            await send({"type": "http.response.body"})
        finally:
            self._release(self._parts)
