"""Trains and parses on a GPU: python run_cases.py CASES.json [GUARD.so]. With the library, the GPU is simulated.

It prints, by case, the traceback or else an empty string.
"""

import contextlib
import ctypes
import json
import sys
import traceback
from pathlib import Path

if sys.argv[2:]:
    ctypes.CDLL(sys.argv[2])

import torch

import nparse


@nparse.register("planted")
class Planted(nparse.Encoder):
    """Makes a tensor without naming the device, as code that was only ever run on a CPU does."""

    def __init__(self, input_size):
        super().__init__()
        self.output_size = input_size

    def forward(self, vectors, lengths):
        return vectors + torch.zeros(self.output_size)


def run(name, overrides):
    trained = nparse.train(*overrides, "trainer.device=cuda", f"run_dir={name}")
    assert all(epoch["train/loss"] is None or 0 < epoch["train/loss"] < 100 for epoch in trained.history)
    sentences = [["The", "dog", "sleeps", "."], ["Alone"], nparse.Sentence(["a", "b", "c"], [nparse.Arc(3, 1)])]
    parser = nparse.load(trained.best, device="cuda", precision="auto")
    assert not parser._model.is_on_cpu
    assert parser.parse(sentences, beam=1 if name == "graph" else 2, confidence=True)[2].heads[0] == 3
    on_gpu, on_cpu = (nparse.load(trained.best, device=device, precision="fp32") for device in ("cuda", "cpu"))
    assert on_gpu.parse(sentences) == on_cpu.parse(sentences)


def main():
    device = contextlib.nullcontext()
    if sys.argv[2:]:
        from simulation import simulate

        device = simulate()
    failures = {}
    with device:
        for name, overrides in json.loads(Path(sys.argv[1]).read_text()).items():
            try:
                run(name.partition("_again")[0], overrides)
                failures[name] = ""
            except Exception:
                failures[name] = traceback.format_exc()
    print(json.dumps(failures))


if __name__ == "__main__":
    main()
