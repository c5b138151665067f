"""Raw text as an engineer has it: single calls, many short documents, and a server under load."""

import http.client
import json
import re
import subprocess
import sys
import threading
import time
import timeit
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any, NamedTuple
from urllib.parse import urlencode

import nparse
from nparse.tokenizer.learned.running_text import running_text

from .timing import SENTENCE_WORDS

CLIENTS = 16
CALLS = 100  # with one text; their median counts


class DocumentTimes(NamedTuple):
    """CPU seconds of one parser."""

    documents: float  # for all of them
    one_text: float
    encoder: float = 0  # its part of `documents`


def document_figures(
    exports: dict[str, Path], spacy_run: Path, spacy_settings: dict[str, Any], dev: Path, repeats: int
) -> str:
    """Return a table of speeds on raw text, by label. A document is one of DEV's sentences.

    Each repeat loads the models anew, so that no cache has seen the text.
    """
    from .with_spacy import Parser as Spacy

    gold = list(nparse.read_conllu(dev))
    texts = [running_text([sentence]).strip() for sentence in gold]
    one = running_text([min(gold, key=lambda sentence: abs(len(sentence) - SENTENCE_WORDS))]).strip()
    trials: dict[str, list[DocumentTimes]] = defaultdict(list)
    for _ in range(repeats):
        for label, export in exports.items():
            parser = nparse.load(export, threads=1)
            one_text = _seconds(partial(parser.parse_text, one), CALLS)
            parser.timings.clear()
            documents = _seconds(partial(_exhaust, parser.parse_documents, texts))
            trials[label].append(DocumentTimes(documents, one_text, parser.timings["encoder"]))
        spacy = Spacy(spacy_run, **spacy_settings)
        one_text = _seconds(partial(spacy.nlp, one), CALLS)
        trials["spaCy"].append(DocumentTimes(_seconds(partial(_exhaust, spacy.pipe, texts)), one_text))

    words = sum(map(len, gold))
    lines = [
        f"| raw documents | words/s | × spaCy | encoder's share | one text of {SENTENCE_WORDS} words (ms) |",
        "|---|---:|---:|---:|---:|",
    ]
    for label, times in trials.items():
        best = min(times)
        speedup = min(trials["spaCy"]).documents / best.documents
        share = f"{best.encoder / best.documents:.0%}" if best.encoder else ""
        milliseconds = 1000 * min(trial.one_text for trial in times)
        lines.append(f"| {label} | {words / best.documents:,.0f} | {speedup:.2f} | {share} | {milliseconds:.2f} |")
    return "\n".join(lines) + "\n"


def _seconds(work: Callable[[], object], times: int = 1) -> float:
    return median(timeit.repeat(work, "import gc; gc.enable()", time.process_time, repeat=times, number=1))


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
