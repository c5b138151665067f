import io
import shutil
import ssl
import subprocess
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from commands import TINY, call, refusal, succeeds
from conllu_samples import TWO_SENTENCES

from nparse.data import download
from nparse.data.download import fetch_treebank
from nparse.errors import NparseError

NAME = "UD_Test-Tiny"


def archive(*names: str) -> bytes:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as members:
        for name in names:
            member = tarfile.TarInfo(name)
            member.size = len(TWO_SENTENCES.encode())
            members.addfile(member, io.BytesIO(TWO_SENTENCES.encode()))
    return buffer.getvalue()


WHOLE = archive("top/x_t-ud-train.conllu", "top/x_t-ud-dev.conllu", "top/x_t-ud-test.conllu", "top/README.md")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.server.may_answer.wait()
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.body) + self.server.missing_bytes))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.body, server.missing_bytes = [], 200, WHOLE, 0
        server.may_answer = threading.Event()
        server.may_answer.set()
        server.url = f"http://127.0.0.1:{server.server_port}/{{name}}/r{{release}}.tar.gz"
        server.fetch = lambda name=NAME, release="2.16": fetch_treebank(name, release, tmp_path / "cache", server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.may_answer.set()
        server.shutdown()


@pytest.mark.quick
def test_each_release_is_downloaded_once(server):
    [train], dev, _ = server.fetch()
    assert (train.name, dev.name) == ("x_t-ud-train.conllu", "x_t-ud-dev.conllu")
    assert train.read_bytes() == dev.read_bytes() == TWO_SENTENCES.encode()
    assert server.fetch() == ([train], dev, None) != server.fetch(release="2.15")
    assert server.requests == [f"/{NAME}/r2.16.tar.gz", f"/{NAME}/r2.15.tar.gz"]


def test_the_default_cache(server, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert fetch_treebank(NAME, url=server.url)[1].is_relative_to(tmp_path / "nparse")


def test_split_training_files_and_no_dev(server):
    server.body = archive("top/x_t-ud-train-b.conllu", "top/x_t-ud-train-a.conllu", "top/old/x_t-ud-dev.conllu")
    train, dev, _ = server.fetch()
    assert ([path.name for path in train], dev) == (["x_t-ud-train-a.conllu", "x_t-ud-train-b.conllu"], None)


def test_an_archive_cannot_write_outside_its_folder(server, tmp_path):
    server.body = archive("../x_t-ud-train.conllu", "../../x_t-ud-dev.conllu")
    [train] = server.fetch().train
    assert list(tmp_path.rglob("*.conllu")) == [train]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 404}, "404.*name"),
        ({"status": 503}, "503"),
        ({"missing_bytes": 10}, "connection closed"),
        ({"missing_bytes": download.MAX_BYTES}, "limit"),
        ({"body": WHOLE[:-4]}, "not a whole"),
        ({"body": b"<html>Sign in</html>"}, "not a whole"),
        ({"body": archive("top/x_t-ud-test.conllu")}, "no training file"),
    ],
)
def test_a_failure_leaves_nothing_behind(server, tmp_path, fault, cause):
    vars(server).update(fault)
    with pytest.raises(NparseError, match=cause):
        server.fetch()
    assert list((tmp_path / "cache").iterdir()) == []


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.05)
    server.may_answer.clear()
    with pytest.raises(NparseError, match="timed out"):
        server.fetch()


@pytest.mark.parametrize(("name", "release"), [("en_ewt", "2.16"), ("UD_A-B/..", "2.16"), (NAME, "../2")])
def test_malformed_names_make_no_request(server, name, release):
    with pytest.raises(NparseError, match="look like"):
        server.fetch(name, release)
    assert server.requests == []


def test_the_test_split_comes_on_request_even_to_a_cache_without_it(server, tmp_path):
    server.fetch(release="2.18")
    next((tmp_path / "cache").rglob("*-test.conllu")).unlink()  # as the first release left it
    data = ["data=ud", f"data.treebank={NAME}", f"data.cache={tmp_path / 'cache'}", f"data.url={server.url}"]
    for name, more in (("without", []), ("with", ["data.test=ud"]), ("again", ["data.test=ud"])):
        succeeds(call("train", "experiment=debug", *TINY, *data, *more, f"run_dir={tmp_path / name}"))
        assert ((tmp_path / name / "test.conllu").exists(), len(server.requests)) == (bool(more), 1 + bool(more))
    assert "data.treebank" in refusal(call("train", "data.test=ud", f"run_dir={tmp_path / 'no'}"))


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_a_python_without_certificates_falls_back_to_certifi(tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.body, server.missing_bytes = [], 200, WHOLE, 0
        server.may_answer = threading.Event()
        server.may_answer.set()
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"https://127.0.0.1:{server.server_port}/archive"
        with pytest.raises(NparseError, match="CERTIFICATE_VERIFY_FAILED"):
            fetch_treebank(NAME, cache=tmp_path, url=url)
        monkeypatch.setattr("certifi.where", lambda: str(certificate))
        assert fetch_treebank(NAME, cache=tmp_path, url=url).train[0].parent.name == f"{NAME}-2.18"
        server.shutdown()
