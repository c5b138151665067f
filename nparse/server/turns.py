"""Shares a few threads between the requests, so that long ones cannot keep a short one waiting."""

import asyncio
import heapq
import itertools
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Turns:
    """A semaphore whose next turn goes to the waiting request that has cost least so far."""

    def __init__(self, count: int) -> None:
        self._free = count
        self._waiting: list[tuple[float, int, asyncio.Future[None]]] = []
        self._arrivals = itertools.count()

    @asynccontextmanager
    async def turn(self, cost: float) -> AsyncIterator[None]:
        """Wait for a turn, and hold it for the length of the block."""
        if self._free:
            self._free -= 1
        else:
            await self._wait(cost)
        try:
            yield
        finally:
            self._pass_on()

    async def _wait(self, cost: float) -> None:
        granted = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (cost, next(self._arrivals), granted))
        try:
            await granted
        except asyncio.CancelledError:
            if not granted.cancelled():
                self._pass_on()
            raise

    def _pass_on(self) -> None:
        while self._waiting:
            _, _, granted = heapq.heappop(self._waiting)
            if not granted.cancelled():
                granted.set_result(None)
                return
        self._free += 1
