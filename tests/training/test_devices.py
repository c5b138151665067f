"""What can be tried of other hardware on a CPU."""

import os
from unittest.mock import Mock

import pytest
import torch
from commands import SAMPLE_DEV, call, nparse, refusal

from nparse.config.schema import TrainConfig
from nparse.data.sentence import Sentence
from nparse.model.checkpoint.format import Checkpoint
from nparse.model.torch.model import TorchModel
from nparse.training.distributed import Processes, local_rank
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


def test_with_loss_scaling_an_optimizer_may_have_no_gradient(checkpoint):
    network = TorchModel.load(Checkpoint(checkpoint)).network.train()
    optimizer = Optimizer(network, {"loss": torch.nn.Identity()}, TrainConfig(), torch.float16)
    before = network.labeller.output.bias.clone()
    optimizer.scaler.scale(network.labeller.output.bias.sum() / 1000).backward()
    assert optimizer.step(0.5) and not torch.equal(network.labeller.output.bias, before)


def test_a_rank_touches_only_its_own_gpu(monkeypatch):
    touched = []
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 4)
    monkeypatch.setattr(torch.cuda, "set_device", touched.append)
    monkeypatch.setattr(torch, "zeros", lambda size, device: touched.append(str(device)) or torch.ones(1))
    monkeypatch.setattr("nparse.training.distributed.distributed", Mock())
    for name, value in {"WORLD_SIZE": "4", "RANK": "2", "LOCAL_RANK": "2"}.items():
        monkeypatch.setenv(name, value)
    assert str(Processes("auto").device) == "cuda:2" and touched == ["cuda:2", "cuda:2"]


def test_a_device_that_lacks_an_operation_is_refused_by_cause(checkpoint, monkeypatch):
    def absent(*arguments, **options):
        raise NotImplementedError("The operator 'aten::_embedding_bag' is not implemented for the MPS device.\nMore")

    zeros = torch.zeros
    monkeypatch.setattr(torch, "zeros", lambda *size, device, **options: zeros(*size, **options))
    monkeypatch.setattr(torch.nn.functional, "embedding_bag", absent)
    message = refusal(call("parse", checkpoint, SAMPLE_DEV, "--device", "mps"))
    assert message.endswith("device 'mps': The operator 'aten::_embedding_bag' is not implemented for the MPS device.")
