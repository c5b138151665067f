"""Raw text as an engineer has it: single calls, many short documents, and a server under load."""

import http.client
import json
import re
import subprocess
import sys
import threading
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any
from urllib.parse import urlencode

import nparse
from nparse.tokenizer.learned.running_text import running_text

from .timing import SENTENCE_WORDS

CLIENTS = 16


def document_figures(export: Path, spacy_run: Path, spacy_settings: dict[str, Any], dev: Path, repeats: int) -> str:
    """A document is one of DEV's sentences. Each repeat loads both models anew, so that no cache has seen them."""
    from .with_spacy import Parser as Spacy

    gold = list(nparse.read_conllu(dev))
    texts = [running_text([sentence]).strip() for sentence in gold]
    one = texts[min(range(len(gold)), key=lambda at: abs(len(gold[at]) - SENTENCE_WORDS))]
    seconds: dict[str, list[float]] = {}

    def measure(name: str, work: Callable[[], object], times: int = 1) -> None:
        trials = timeit.repeat(work, "import gc; gc.enable()", time.process_time, repeat=times, number=1)
        seconds.setdefault(name, []).append(median(trials))

    for _ in range(repeats):
        apart, joined, spacy = nparse.load(export), nparse.load(export), Spacy(spacy_run, **spacy_settings)
        for parser in (apart, joined):
            parser.parse_text(one)
        measure("documents", partial(_exhaust, apart.parse_documents, texts))
        measure("joined", partial(joined.parse_text, "\n\n".join(texts)))
        measure("spaCy documents", partial(_exhaust, spacy.pipe, texts))
        measure("one", partial(apart.parse_text, one), 200)
        measure("spaCy one", partial(spacy.nlp, one), 200)
    best, words = {name: min(own) for name, own in seconds.items()}, sum(map(len, gold))
    return (
        "| | nparse | spaCy | ratio |\n|---|---:|---:|---:|\n"
        f"| one text of {SENTENCE_WORDS} words, ms | {1000 * best['one']:.2f} | {1000 * best['spaCy one']:.2f} "
        f"| {best['one'] / best['spaCy one']:.2f} |\n"
        f"| one-sentence documents, words/s | {words / best['documents']:,.0f} "
        f"| {words / best['spaCy documents']:,.0f} "
        f"| {best['spaCy documents'] / best['documents']:.2f} |\n\n"
        f"The documents take {best['documents'] / best['joined']:.2f} times as long as the same text joined.\n"
    )


def _exhaust(parse: Callable, texts: list[str]) -> None:
    for _ in parse(texts):
        pass


def server_figures(export: Path, dev: Path, seconds: float) -> str:
    """Each client sends one sentence after another to /process on loopback, and compares the trees."""
    texts = [running_text([sentence]).strip() for sentence in nparse.read_conllu(dev)]
    parser = nparse.load(export)
    expected = [_analysis("".join(map(str, parser.parse_text(text)))) for text in texts]
    command = [sys.executable, "-m", "nparse", "serve", str(export), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.search(r":(\d+)/$", server.stderr.readline().strip())[1])
            latencies: list[float] = []
            faults: list[object] = []
            end = time.monotonic() + seconds
            send = partial(_client, port, texts, expected, end, latencies, faults)
            clients = [threading.Thread(target=send, args=(number,)) for number in range(CLIENTS)]
            for client in clients:
                client.start()
            memory = []
            for _ in range(3):
                time.sleep(seconds / 3)
                memory.append(_resident_mb(server.pid))
            for client in clients:
                client.join()
        finally:
            server.terminate()
    return (
        f"The server, with {CLIENTS} clients for {seconds:.0f} s: {len(latencies) / seconds:,.0f} requests a second, "
        f"99th percentile {1000 * quantiles(latencies, n=100)[-1]:.0f} ms, {len(faults)} errors or other trees "
        f"than the library's. Its memory after each third: {', '.join(memory)} MB.\n"
    )


def _client(
    port: int, texts: list[str], expected: list, end: float, latencies: list[float], faults: list, number: int
) -> None:
    connection, at = http.client.HTTPConnection("127.0.0.1", port, timeout=30), number * len(texts) // CLIENTS
    while (started := time.monotonic()) < end:
        at = (at + 1) % len(texts)
        try:
            form = urlencode({"tokenizer": "", "tagger": "", "parser": "", "data": texts[at]})
            connection.request("POST", "/process", form, {"Content-Type": "application/x-www-form-urlencoded"})
            reply = connection.getresponse().read()
            latencies.append(time.monotonic() - started)
            if _analysis(json.loads(reply)["result"]) != expected[at]:
                faults.append(texts[at])
        except (OSError, ValueError, http.client.HTTPException) as error:
            faults.append(error)
            connection.close()


def _analysis(conllu: str) -> list[list[str]]:
    return [line.split("\t")[:8] for line in conllu.split("\n") if not line.startswith("#")]


def _resident_mb(process: int) -> str:
    return f"{int(subprocess.check_output(['ps', '-o', 'rss=', '-p', str(process)])) / 1024:.0f}"
