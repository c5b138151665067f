"""What keeps one client from holding up the others: turns, the memory for replies, and idle connections."""

import asyncio
import itertools
import socket
import threading

import pytest
import uvicorn
from server.serving import wait_until

from nparse.server.connections import WatchedConnection
from nparse.server.service import LONG_TURN, Limits, Refusal, Service
from nparse.server.turns import Turns

MEBIBYTE = "a" * (1 << 20)


def new_service(reply_bytes=1 << 30):
    return Service({}, Limits(body_bytes=1 << 22, beam=1, queue=9, reply_bytes=reply_bytes), threads=1)


async def stays():
    return False


def test_the_cheapest_request_goes_next():
    async def order():
        turns = Turns(1)
        served = []

        async def request(cost):
            async with turns.turn(cost):
                served.append(cost)
                await asyncio.sleep(0)

        await asyncio.gather(*map(request, [5, 9, 7, 1]))
        return served

    assert asyncio.run(order()) == [5, 1, 7, 9]


def test_long_turns_leave_a_thread_for_a_small_request():
    small_is_done = threading.Event()

    def long_work(*announcement):
        yield from announcement
        yield str(small_is_done.wait(30))

    async def replies():
        service = new_service()
        runs = [service.run(long_work(), 1 << 20, stays) for _ in range(2)]
        runs += [service.run(long_work(LONG_TURN), 10, stays) for _ in range(2)]
        long = asyncio.gather(*runs)
        await asyncio.sleep(0.05)
        await service.run(iter(["small"]), 10, stays)
        small_is_done.set()
        return await long

    assert asyncio.run(replies()) == [[b"True"]] * 4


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
