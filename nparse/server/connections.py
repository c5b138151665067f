"""Closes the connections that hold the server's memory without getting anywhere. uvicorn itself would wait for ever."""

import asyncio

from uvicorn.protocols.http.h11_impl import H11Protocol

MAX_HEADER_BYTES = 1 << 20  # a GET has its text in the URL
MAX_CONNECTIONS = 1000


class WatchedConnection(H11Protocol):
    """An HTTP connection that ends if a header does not arrive in time, or if a reply is not being read."""

    seconds_for_header = 10
    seconds_for_reading = 30

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._seconds_without_request = 0
        self._seconds_unread = 0
        self._unsent_bytes = 0
        self._timer = self.loop.call_later(1, self._each_second)
        if len(self.connections) > MAX_CONNECTIONS:
            transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._seconds_without_request = 0
        super().on_response_complete()

    def resume_writing(self) -> None:
        self._seconds_unread = 0
        super().resume_writing()

    def _each_second(self) -> None:
        unsent_bytes = self.transport.get_write_buffer_size()
        if unsent_bytes and unsent_bytes == self._unsent_bytes:
            self._seconds_unread += 1
        else:
            self._seconds_unread = 0
        self._unsent_bytes = unsent_bytes
        if not unsent_bytes and (self.cycle is None or self.cycle.response_complete):
            self._seconds_without_request += 1
        if self._seconds_without_request >= self.seconds_for_header or self._seconds_unread >= self.seconds_for_reading:
            self.transport.abort()
        else:
            self._timer = self.loop.call_later(1, self._each_second)
