"""Kills training at random moments, and checks what it leaves."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nparse


def kills(count: int = 20, seed: int = 1) -> None:
    """SIGKILL and resume one run again and again. It must end with the weights of a run that was left alone."""
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        whole, killed = Path(folder, "whole"), Path(folder, "killed")
        settings = ["encoder=fast", "tracker=none", f"trainer.epochs={3 * count}", f"trainer.patience={3 * count}"]
        command = [sys.executable, "-P", "-m", "nparse", "train", *settings, "resume=true"]
        subprocess.run([*command, f"run_dir={whole}"], check=True, capture_output=True)
        for _ in range(count):
            with subprocess.Popen([*command, f"run_dir={killed}"], stderr=subprocess.PIPE, text=True) as process:
                assert process.stderr is not None
                next(line for line in process.stderr if line.startswith("Training for"))
                if rng.random() < 0.5:  # saving is brief, so half of the kills wait for it
                    while process.poll() is None and not any(killed.rglob(".*.tmp")):
                        time.sleep(0.001)
                    time.sleep(rng.uniform(0, 0.02))
                else:
                    time.sleep(rng.uniform(0, 1))
                process.kill()
            assert process.returncode == -9, "the run ended before it was killed"
            for checkpoint in (killed / "best", killed / "last"):
                if checkpoint.exists():
                    nparse.load(checkpoint).parse([["It", "loads"]])
        subprocess.run([*command, f"run_dir={killed}"], check=True, capture_output=True)
        for name in ("best/model.safetensors", "last/model.safetensors", "dev.conllu"):
            assert (whole / name).read_bytes() == (killed / name).read_bytes(), f"{name} differs"
    print(f"After each of {count} kills the checkpoints loaded, and the run ended with identical weights.")
