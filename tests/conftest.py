import os
import random
import shutil
import sys
from pathlib import Path

import pytest
from commands import SAMPLE_DEV, SAMPLE_TRAIN, call, succeeds, train

# No test may reach the network or the user's own folders, and parallel tests share few cores.
os.environ.update(HF_HUB_OFFLINE="1", OMP_NUM_THREADS="1", WANDB_ERROR_REPORTING="false", ORT_DISABLE_TELEMETRY="1")
for name in ("WANDB_MODE", "WANDB_API_KEY", "HF_TOKEN"):
    os.environ.pop(name, None)
os.environ["PATH"] = str(Path(sys.executable).parent) + os.pathsep + os.environ["PATH"]


@pytest.fixture(scope="session", autouse=True)
def private_caches(tmp_path_factory):
    for name in ("HF_HOME", "WANDB_CONFIG_DIR", "XDG_CACHE_HOME"):
        os.environ[name] = str(tmp_path_factory.mktemp(name.lower()))


@pytest.fixture(autouse=True)
def seeded():
    """So that no test depends on those that ran before it."""
    random.seed(1)
    if "torch" in sys.modules:
        sys.modules["torch"].default_generator.manual_seed(1)


@pytest.fixture(scope="session")
def few(tmp_path_factory):
    """35 sentences, with crossing arcs and multiword tokens."""
    path = tmp_path_factory.mktemp("data") / "few.conllu"
    path.write_bytes(SAMPLE_DEV.read_bytes())
    return path


@pytest.fixture(scope="session")
def checkpoint(tmp_path_factory):
    """An arc-eager model that has learnt the sample fairly well."""
    folder = tmp_path_factory.mktemp("trained") / "run"
    return train(folder, SAMPLE_TRAIN, f"data.dev={SAMPLE_DEV}", "trainer.epochs=12", tiny=False) / "best"


@pytest.fixture(scope="session")
def exported(checkpoint):
    succeeds(call("export", checkpoint, "-o", checkpoint.with_name("exported")))
    return checkpoint.with_name("exported")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="session")
def folders(tmp_path_factory):
    """By kind, the folder of a tiny Hugging Face encoder."""
    import tiny_transformers

    kinds = ("bert", "roberta", "xlm-roberta")
    return {kind: tiny_transformers.build(kind, tmp_path_factory.mktemp(kind)) for kind in kinds}


@pytest.fixture(scope="session")
def parser(checkpoint):
    import nparse

    return nparse.load(checkpoint)
