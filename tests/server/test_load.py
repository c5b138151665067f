"""What keeps one client from holding up the others: turns, the memory for replies, and idle connections."""

import asyncio
import itertools
import socket
import threading

import pytest
import uvicorn
from server.serving import wait_until

from nparse.server.connections import WatchedConnection
from nparse.server.service import Limits, Refusal, Service

MEBIBYTE = "a" * (1 << 20)


def new_service(reply_bytes=1 << 30):
    return Service({}, Limits(body_bytes=1 << 22, beam=1, queue=9, reply_bytes=reply_bytes), threads=1)


async def stays():
    return False


def test_the_cheapest_request_goes_next():
    steps = []

    def work(name):
        for _ in range(3):
            steps.append(name)
            yield name

    async def run_all():
        service = new_service()
        large = [service.run(work("large"), 1 << 20, stays) for _ in range(6)]
        return await asyncio.gather(*large, service.run(work("small"), 10, stays))

    assert asyncio.run(run_all())[-1] == [b"small"] * 3
    assert steps[:2] == ["large", "small"] and len(steps) == 21


def test_work_stops_when_its_client_has_left():
    steps = itertools.count(1)
    answers = iter([False, True])

    async def has_left():
        return next(answers)

    with pytest.raises(Refusal, match="has gone"):
        asyncio.run(new_service().run(map(str, steps), 10, has_left))
    assert next(steps) == 2


def test_replies_share_a_limit_on_memory():
    async def statuses():
        service = new_service(reply_bytes=3 << 20)

        async def status(parts):
            try:
                service.release(await service.run(iter(parts), 10, stays))
            except Refusal as refusal:
                return refusal.status
            return 200

        too_large = await status([MEBIBYTE] * 4)
        unsent = await service.run(iter([MEBIBYTE] * 3), 10, stays)
        meanwhile = [await status([MEBIBYTE] * 2), await status(["small"])]
        service.release(unsent)
        return [too_large, *meanwhile, await status([MEBIBYTE] * 3)]

    assert asyncio.run(statuses()) == [413, 503, 200, 200]


def test_idle_connections_are_closed_but_a_slow_answer_is_not():
    class Impatient(WatchedConnection):
        seconds_for_header = 1
        seconds_for_reading = 1

    may_answer = threading.Event()

    async def app(scope, receive, send):
        if scope["path"] == "/slow":
            await asyncio.to_thread(may_answer.wait, 60)
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": b"a" * (32 << 20) if scope["path"] == "/large" else b"ok"})

    server = uvicorn.Server(uvicorn.Config(app, http=Impatient, lifespan="off", ws="none", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        clients = [socket.create_connection(listener.getsockname(), timeout=60) for _ in range(4)]
        silent, half, not_reading, patient = clients
        half.sendall(b"GET / HTTP/1.1\r\nHo")
        not_reading.sendall(b"GET /large HTTP/1.1\r\nHost: localhost\r\n\r\n")
        patient.sendall(b"GET /slow HTTP/1.1\r\nHost: localhost\r\n\r\n")
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            assert silent.recv(1) == half.recv(1) == b""
            wait_until(lambda: len(server.server_state.connections) == 1)
            may_answer.set()
            assert patient.recv(12) == b"HTTP/1.1 200"
        finally:
            may_answer.set()
            server.should_exit = True
            for client in clients:
                client.close()
            thread.join()
