"""Uses one parser from threads, from pools of processes and from spaCy. Run by test_concurrency.py."""

import gc
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.request import ProxyHandler, build_opener

import nparse

TEXTS = [f"The dog number {number} ate the bread. She put book{number} on a shelf. " * 20 for number in range(24)]


def heads(parser, text):
    return [tree.heads for tree in parser.parse_text(text, lang="en")]


def inherited_heads(text):
    return heads(PARSER, text)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(str(inherited_heads(TEXTS[int(self.path[1:])])).encode())

    def log_message(self, *arguments):
        pass


def from_a_server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server, ThreadPoolExecutor(4) as clients:
        Thread(target=server.serve_forever, daemon=True).start()
        addresses = [f"http://127.0.0.1:{server.server_port}/{number}" for number in range(len(TEXTS))]
        answers = list(clients.map(lambda address: build_opener(ProxyHandler({})).open(address).read(), addresses))
        server.shutdown()
    return [answer.decode() for answer in answers]


if __name__ == "__main__":
    import spacy
    import torch

    torch.set_num_threads(max(2, torch.get_num_threads()))
    before = (torch.get_num_threads(), torch.get_rng_state().tolist())
    PARSER = nparse.load(sys.argv[1], precision="fp32")
    expected = list(map(inherited_heads, TEXTS))
    assert from_a_server() == list(map(str, expected))
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(inherited_heads, TEXTS) == expected
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(heads, (PARSER, TEXTS[0])) == expected[0]
    assert heads(nparse.load(sys.argv[1], threads=2, precision="fp32"), TEXTS[0]) == expected[0]
    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")
    nlp.add_pipe("nparse", config={"checkpoint": sys.argv[1]})
    chunks = [[chunk.text for chunk in doc.noun_chunks] for doc in nlp.pipe(TEXTS[:4], batch_size=1)]
    assert [
        [chunk.text for chunk in doc.noun_chunks] for doc in nlp.pipe(TEXTS[:4], n_process=2, batch_size=1)
    ] == chunks
    assert gc.isenabled() and before == (torch.get_num_threads(), torch.get_rng_state().tolist())
