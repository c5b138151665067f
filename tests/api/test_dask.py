"""The manual's recipe for a cluster, on a real one on loopback."""

import json
import os
import re
import shutil
import signal
import time

from commands import REPOSITORY, SAMPLE_DEV
from dask.distributed import Client, LocalCluster, WorkerPlugin

import nparse


def test_the_recipe_survives_a_killed_worker(exported, tmp_path, monkeypatch):
    class KillsOnce(WorkerPlugin):
        """Ends its own worker as that begins its second partition."""

        begun = 0

        def transition(self, key, start, finish, **details):
            if finish == "executing" and "parse" in str(key):
                self.begun += 1
                if self.begun == 2 and not (tmp_path / "killed").exists():
                    (tmp_path / "killed").touch()
                    time.sleep(0.1)
                    os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.chdir(tmp_path)
    texts = [sentence.comment("text") for sentence in nparse.read_conllu(SAMPLE_DEV)]
    for part in range(6):
        lines = [json.dumps({"id": f"{part}.{at}", "text": text}) for at, text in enumerate(texts)]
        (tmp_path / f"{part}.jsonl").write_text("\n".join(lines) + "\n")
    recipe = {}
    exec(
        re.search(r"```python\n(# cluster.py.*?)```", (REPOSITORY / "docs/deployment.md").read_text(), re.DOTALL)[1],
        recipe,
    )
    parser = nparse.load(shutil.copytree(exported, "model"))
    shutil.rmtree("model")
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        client.register_plugin(KillsOnce())
        recipe["parse_on_cluster"](parser, str(tmp_path / "*.jsonl"), str(tmp_path / "out/*.jsonl"))
    assert (tmp_path / "killed").exists()
    expected = [[tree.heads for tree in trees] for trees in parser.parse_documents(texts)]
    for part in range(6):
        records = list(map(json.loads, (tmp_path / f"out/{part}.jsonl").read_text().splitlines()))
        assert [record["id"] for record in records] == [f"{part}.{at}" for at in range(len(texts))]
        assert [
            [[word["head"] for word in own["words"]] for own in record["sentences"]] for record in records
        ] == expected
