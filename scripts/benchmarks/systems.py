"""The transition systems: enumeration, and the speed of the core and the oracles."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import fastest, header, row
from nparse.transitions import COMPILED
from nparse.transitions.enumerator import check_system, derive_all
from nparse.transitions.registry import build_system
from nparse.transitions.search.lockstep import Hypothesis, LockStep

FAMILY = {
    "arc-standard": {"kind": "arc_standard"},
    "Attardi, depth 3": {"kind": "attardi", "depth": 3},
    "Attardi, depth 4": {"kind": "attardi", "depth": 4},
    "every reduction, depth 3": {"kind": "bottom_up", "reductions": ["la21", "ra21", "la31", "ra31", "la32", "ra32"]},
}
SYSTEMS = [
    *(f"system={name}" for name in ("arc_eager", "arc_hybrid", "arc_standard", "swap", "spine", "easy_first")),
    *(f"system={name}" for name in ("attardi", "bottom_up", "multi_pass", "pointer", "covington", "non_monotonic")),
    "system=arc_standard system.unambiguous=true",
    "system=attardi system.unambiguous=true",
]


def counts(words: int = 7) -> None:
    """Trees and derivations of the bottom-up systems, and whether their unambiguous twins derive each tree once."""
    header("system", "single root", "words", "trees", "derivations", "twin agrees")
    for name, settings in FAMILY.items():
        for single_root in (True, False):
            for length in range(1, words + 1):
                plain = derive_all(build_system({**settings, "single_root": single_root}), length)
                twin = derive_all(build_system({**settings, "single_root": single_root, "unambiguous": True}), length)
                row(name, single_root, length, len(plain), plain.total(), twin == dict.fromkeys(plain, 1))


def agreement(words: int = 5) -> None:
    """How often the approximate dynamic oracles agree with brute force. Unambiguous ones get a word less."""
    header("system", "unambiguous", "states × trees", "same best moves, %", "only best moves, %")
    for unambiguous in (False, True):
        for name in ("Attardi, depth 3", "every reduction, depth 3"):
            report = check_system(build_system({**FAMILY[name], "unambiguous": unambiguous}), words - unambiguous)
            assert not report.problems, report.problems
            row(name, unambiguous, f"{report.choices:,}", 100 * report.agreement, 100 * report.safety)


def core() -> None:
    """Words a second through the lock-step driver with random scores, compiled and uncompiled."""
    scores = np.random.default_rng(0).normal(size=(10**5, 8)).astype(np.float32).ravel()

    def step(kind: str, batches: int) -> None:
        system = build_system({"kind": kind})
        for batch in range(batches):
            driver, start = LockStep(system, [Hypothesis(system.start(20), 20 * index) for index in range(125)]), batch
            while size := len(driver.contexts()) * len(system.kinds):
                driver.advance(scores[start : start + size])
                start += 997
            driver.heads()

    batches = 40 if COMPILED else 1
    kinds = ("arc_eager", "arc_hybrid", "arc_standard", "spine")
    for kind, seconds in fastest({kind: partial(step, kind, batches) for kind in kinds}).items():
        row(kind, "compiled" if COMPILED else "uncompiled", f"{2500 * batches / seconds:,.0f} words/s")
    if COMPILED:
        subprocess.run([sys.executable, *sys.argv], env=os.environ | {"NPARSE_UNCOMPILED": "1"}, check=True)


def oracle_cost(train: Path, words: int = 15_000, long: int = 50) -> None:
    """An epoch's time with the dynamic oracle over that with the static one, early in training, with encoder=fast."""
    import torch

    from nparse.runs.folder import RunFolder
    from nparse.training.config.hydra import hydra_session, requested
    from nparse.training.config.overrides import prepare_overrides
    from nparse.training.config.resolve import resolve, validate
    from nparse.training.distributed import Processes
    from nparse.training.setup import set_up
    from nparse.training.trackers.base import Tracker
    from nparse.training.trainer import Trainer
    from nparse.transitions.oracles.policies import Dynamic, Static

    torch.set_num_threads(1)
    header("system", "any sentences", f"{long} words or more")
    for overrides in SYSTEMS:
        prepared = prepare_overrides(
            [*overrides.split(), "encoder=fast", "data.variation=0", f"data.train={train}"], False
        )
        with hydra_session() as hydra:
            config = validate(resolve(*requested(hydra.compose("train", prepared)))[0])
        folder, processes = RunFolder(config, ""), Processes("cpu")
        setup = set_up(config, folder, processes)
        trainer = Trainer(setup, folder, processes, Tracker())

        def epoch(oracle: str, trainer: Trainer = trainer) -> None:
            trainer.objective.moves.policy = Static() if oracle == "static" else Dynamic(warmup=0)
            trainer.train_epoch(1)

        ratios = []
        for examples in (setup.examples, [example for example in setup.examples if len(example) >= long]):
            setup.examples = examples[:: max(1, sum(map(len, examples)) // words)]
            epoch("static")
            seconds = fastest({oracle: partial(epoch, oracle) for oracle in ("static", "dynamic")}, 2)
            ratios.append(seconds["dynamic"] / seconds["static"])
        row(overrides, *ratios)
