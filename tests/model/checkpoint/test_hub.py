"""The real hub client against a stand-in server on loopback."""

import hashlib
import json
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from commands import SAMPLE_DEV, call, nparse, refusal, succeeds

from nparse.model.checkpoint.hub import cached_snapshots

COMMIT = "a" * 40


@pytest.fixture
def hub(checkpoint, tmp_path):
    files = {path.name: path.read_bytes() for path in checkpoint.iterdir()}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.partition("?")[0]
            server.requests.append(path)
            if "/tree/" in path:
                body = json.dumps(
                    [{"type": "file", "path": n, "size": len(c), "oid": COMMIT} for n, c in files.items()]
                )
            else:
                body = json.dumps({"id": "owner/parser", "sha": COMMIT, "siblings": [{"rfilename": n} for n in files]})
            content = files[path.rpartition("/")[2]] if "/resolve/" in path else body.encode()
            self.send_response(200 if "owner/parser" in path and server.up else 503)
            self.send_header("Content-Length", str(len(content)))
            self.send_header("X-Repo-Commit", COMMIT)
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
            self.end_headers()
            if self.command == "GET":
                self.wfile.write(content)

        do_HEAD = do_GET

        def log_message(self, *arguments):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.up = [], True
    address = f"http://127.0.0.1:{server.server_port}"
    variables = {"HF_ENDPOINT": address, "HF_HUB_OFFLINE": "0", "HF_HOME": str(tmp_path / "cache")}
    server.options = {"cwd": tmp_path, "env": os.environ | variables | {"HF_HUB_DISABLE_TELEMETRY": "1"}}
    threading.Thread(target=server.serve_forever).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_checkpoint_is_downloaded_and_then_works_without_the_hub(hub, checkpoint):
    expected = call("parse", checkpoint, SAMPLE_DEV).stdout
    assert succeeds(nparse("parse", "owner/parser", SAMPLE_DEV, **hub.options)).stdout == expected
    hub.up = False
    repository = hub.options["cwd"] / "cache/hub/models--owner--parser"
    (repository / "snapshots" / ("b" * 40)).mkdir()  # as an interrupted update leaves it
    (repository / "snapshots" / ("b" * 40) / "config.json").write_bytes((checkpoint / "config.json").read_bytes())
    (repository / "refs/main").write_text("b" * 40)
    assert succeeds(nparse("parse", "owner/parser", SAMPLE_DEV, **hub.options)).stdout == expected


def test_a_mistyped_folder_asks_no_hub(hub):
    assert "no such checkpoint" in refusal(nparse("parse", "runs/best", SAMPLE_DEV, **hub.options))
    assert hub.requests == []


def test_a_hub_that_fails_is_asked_once(hub):
    message = refusal(nparse("train", "encoder=transformer", **hub.options))
    assert "xlm-roberta-base" in message and "hub did not give it" in message
    assert len([path for path in hub.requests if "xlm-roberta" in path]) == 1


def test_a_revision_is_asked_for_by_name_and_kept(hub, checkpoint):
    expected = call("parse", checkpoint, SAMPLE_DEV).stdout
    assert succeeds(nparse("parse", "owner/parser@v1", SAMPLE_DEV, **hub.options)).stdout == expected
    assert "/api/models/owner/parser/revision/v1" in hub.requests
    snapshot = hub.options["cwd"] / "cache/hub/models--owner--parser/snapshots" / COMMIT
    assert (snapshot / "config.json").is_symlink() and call("parse", snapshot, SAMPLE_DEV).stdout == expected
    (snapshot / "vocabulary.json").unlink()
    (snapshot / "vocabulary.json").symlink_to(checkpoint / "vocabulary.json")
    assert "leads out of the checkpoint" in refusal(call("parse", snapshot, SAMPLE_DEV))


def test_only_the_revision_that_was_asked_for_is_taken_from_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    repository = tmp_path / "models--owner--parser"
    (repository / "refs").mkdir(parents=True)
    for reference, commit in (("v1", "old"), ("main", "new")):
        (repository / "snapshots" / commit).mkdir(parents=True)
        (repository / "snapshots" / commit / "config.json").touch()
        (repository / "refs" / reference).write_text(commit)
    found = {name: [path.name for path in cached_snapshots("owner/parser", name)] for name in (None, "v1", "old", "v2")}
    assert found == {None: ["new", "old"], "v1": ["old"], "old": ["old"], "v2": []}
