"""What can be tried of other hardware on a CPU."""

import os

import pytest
import torch
from commands import SAMPLE_DEV, nparse, refusal

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.torch.model import TorchModel
from nparse.training.distributed import local_rank
from nparse.training.optimizer import Optimizer


def test_bf16_on_a_cpu_with_only_avx2_runs_or_is_refused(checkpoint):
    environment = os.environ | {"ONEDNN_MAX_CPU_ISA": "AVX2"}
    result = nparse("parse", checkpoint, SAMPLE_DEV, "--precision", "bf16", env=environment)
    assert result.stdout.count("\n\n") == 35 if result.returncode == 0 else "use fp32" in refusal(result)


@pytest.mark.parametrize(
    "spoilt", ["labeller.output.bias", "encoder.forwards.0.weight_hh_l0", "embedder.features.weight"]
)
def test_with_loss_scaling_one_bad_gradient_skips_the_whole_step(spoilt, checkpoint):
    network = TorchModel.load(Checkpoint(checkpoint)).network.train()
    optimizer = Optimizer(network, {"loss": torch.nn.Identity()}, TrainConfig(), torch.float16)
    before = {name: weight.clone() for name, weight in network.named_parameters()}
    loss = network.encode([Sentence(["the", "dog"])], [0]).square().sum() + network.labeller.output.bias.sum()
    optimizer.scaler.scale(loss).backward()
    optimizer.named[spoilt].grad *= torch.nan
    scale = optimizer.scaler.get_scale()
    assert optimizer.step(0.5) and optimizer.scaler.get_scale() < scale
    assert all(torch.equal(weight, before[name]) for name, weight in network.named_parameters())


def test_rank_without_local_rank(monkeypatch):
    monkeypatch.setenv("RANK", "5")
    assert local_rank(4) == 1
    monkeypatch.setenv("LOCAL_RANK", "2")
    assert local_rank(4) == 2
