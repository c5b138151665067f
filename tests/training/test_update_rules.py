import pytest
import torch

from nparse.training.update_rules import Muon, RowAdagrad


@pytest.mark.parametrize("shape", [(24, 8), (8, 24)])
def test_muon_agrees_with_torchs(shape):
    torch.manual_seed(1)
    ours, theirs = (torch.nn.Parameter(torch.ones(shape)) for _ in range(2))
    optimizers = [
        Muon([{"params": [ours], "lr": 0.1}], 0.05, torch.float32),
        torch.optim.Muon([theirs], lr=0.1, weight_decay=0.05, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
    ]
    for _ in range(3):
        ours.grad = torch.randn(shape)
        theirs.grad = ours.grad.clone()
        for optimizer in optimizers:
            optimizer.step()
    assert (ours - 1).abs().max() > 0.05
    torch.testing.assert_close(ours, theirs, atol=0.005, rtol=0)


def test_row_adagrad_moves_only_the_rows_that_were_used():
    embedding = torch.nn.Embedding.from_pretrained(torch.zeros(3, 2), freeze=False, sparse=True)
    (embedding(torch.tensor([1, 1])) * torch.tensor([3.0, -3.0])).sum().backward()
    RowAdagrad([{"params": [embedding.weight], "lr": 0.5}], {}).step()
    torch.testing.assert_close(embedding.weight.data, torch.tensor([[0, 0], [-0.5, 0.5], [0, 0]]))
