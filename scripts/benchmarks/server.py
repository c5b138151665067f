"""The server under the most expensive requests that its default limits admit."""

import http.client
import json
import re
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import header, row

_BODY_BYTES = (4 << 20) - 500
_FORM = "application/x-www-form-urlencoded"


class _Request(NamedTuple):
    name: str
    body: str
    path: str = "/parse"
    content_type: str = "application/json"


def _filled(piece: str, size: int = _BODY_BYTES) -> str:
    return piece * (size // len(piece))


def _heavy_requests() -> Iterator[_Request]:
    longest = ["the", "old", "dog", "that", "we", "saw", ",", "and", "of", "cats"] * 100
    everything = {"confidence": "all", "ud_rules": True, "include": ["conllu", "svg"]}
    spans = [{"start": start, "end": start + 1} for start in range(1, 1000, 2)]
    forbidden = [{"head": head, "dependent": word} for word in range(1, 1001) for head in range(1, 6) if head != word]
    labels = [{"dependent": word, "label": "obj"} for word in range(2, 1001)]
    yield _Request("4 MiB of text", json.dumps({"text": _filled("The dog ate it. "), **everything}))
    yield _Request("4 MiB without a sentence's end", json.dumps({"text": _filled("a ")}))
    yield _Request("4 MiB in one word", json.dumps({"text": _filled("a")}))
    yield _Request("4 MiB of spaces", json.dumps({"text": _filled(" ") + "a"}))
    yield _Request("4 MiB of one-word sentences", '{"sentences":[' + _filled('{"words":["a"]},') + '["a"]]}')
    yield _Request("4 MiB of numbers for words", '{"sentences":[[' + _filled("1,") + "1]]}")
    yield _Request("4 MiB of empty sentences", '{"sentences":[' + _filled("[],") + "[]]}")
    yield _Request("4 MiB of unknown keys", "{" + ",".join(f'"{key}":1' for key in range(380_000)) + "}")
    yield _Request(
        "4 MiB of words to keep", json.dumps({"text": "a", "keep": [f"{n}" + "a" * 4000 for n in range(1000)]})
    )
    yield _Request("4 MiB of includes", '{"sentences":[["a"]],"include":[' + _filled('"svg",') + '"svg"]}')
    yield _Request(
        "1,000 words, forbidden arcs", json.dumps({"sentences": [{"words": longest, "forbidden": forbidden}] * 10})
    )
    yield _Request("1,000 words, UD's rules", json.dumps({"sentences": [longest] * 100, **everything}))
    yield _Request("1,000 words, 32 best", json.dumps({"sentences": [longest] * 10, "nbest": 32, **everything}))
    constrained = {"words": longest, "spans": spans, "arcs": labels}
    yield _Request("1,000 words, constraints, beam 32", json.dumps({"sentences": [constrained] * 10, "beam": 32}))
    rows = "".join(f"{word}\ta\t_\t_\t_\t_\t_\t_\t_\t_\n" for word in range(1, 1001))
    lines = [" ".join(f"{head}>{word}" for word in range(1, 1001) if head != word) for head in range(1, 451)]
    conllu = {"conllu": "".join(f"# forbidden = {line}\n" for line in lines) + rows, "constrained": True}
    yield _Request("1,000 words, 450,000 forbidden arcs in comments", json.dumps(conllu))
    yield _Request("4 MiB of escapes in a form", "tokenizer&parser&data=" + _filled("%0A"), "/process", _FORM)
    part = '--b\r\nContent-Disposition: form-data; name="data"\r\n\r\n' + _filled("\n") + "\r\n--b--\r\n"
    yield _Request("4 MiB of lines in a form", part, "/process", "multipart/form-data; boundary=b")


def _send(port: int, request: _Request, patience: float) -> str:
    """Return the reply's status, or "left" if it had not begun in time."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=patience)
    try:
        connection.request("POST", request.path, request.body.encode(), {"Content-Type": request.content_type})
        reply = connection.getresponse()
        reply.read()
        return str(reply.status)
    except TimeoutError:
        return "left"
    finally:
        connection.close()


def _is_busy(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", "/health")
    return json.load(connection.getresponse())["requests"] > 0


def _seconds_for_small_request(port: int) -> float:
    started = time.perf_counter()
    status = _send(port, _Request("small", '{"text": "Hi."}'), patience=600)
    assert status == "200", status
    return time.perf_counter() - started


def _peak_megabytes(process: int) -> int:
    """Return the peak since the last call."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    Path(f"/proc/{process}/clear_refs").write_text("5")
    assert peak
    return int(peak[1]) // 1024


def server_load(
    checkpoint: Path, megabytes: int = 1024, clients: int = 1, seconds: float = 2.0, only: str = ""
) -> None:
    """How long a small request waits beside the worst ones, with the server's memory capped. Needs Linux."""
    command = [sys.executable, "-P", "-m", "nparse", "serve", str(checkpoint), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, ThreadPoolExecutor(clients) as pool:
        try:
            resource.prlimit(server.pid, resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
            assert server.stderr and (address := re.search(r"127\.0\.0\.1:(\d+)", server.stderr.readline()))
            port = int(address[1])
            _seconds_for_small_request(port)
            header("request", "status", "longest wait of a small request, s", "server busy for, s", "peak MB")
            for request in _heavy_requests():
                if only not in request.name:
                    continue
                started = time.perf_counter()
                replies = [pool.submit(_send, port, request, seconds) for _ in range(clients)]
                waits = [_seconds_for_small_request(port)]
                while not all(reply.done() for reply in replies) or _is_busy(port):
                    waits.append(_seconds_for_small_request(port))
                    time.sleep(0.02)
                statuses = ", ".join(sorted({reply.result() for reply in replies}))
                row(request.name, statuses, max(waits), time.perf_counter() - started, _peak_megabytes(server.pid))
        finally:
            server.kill()
