import pytest
import torch

from nparse.training.update_rules import Muon, RowAdagrad


@pytest.mark.parametrize(("rows", "columns", "blocks"), [(24, 8, 1), (8, 24, 1), (256, 40, 1), (256, 200, 2)])
def test_muon_agrees_with_torchs_on_each_block(rows, columns, blocks):
    torch.manual_seed(1)
    ours = torch.nn.Parameter(torch.ones(rows, columns))
    theirs = [torch.nn.Parameter(torch.ones(rows // blocks, columns)) for _ in range(blocks)]
    optimizers = [
        Muon([{"params": [ours], "lr": 0.1}], 0.05, torch.float32),
        torch.optim.Muon(theirs, lr=0.1, weight_decay=0.05, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
    ]
    for _ in range(3):
        ours.grad = torch.randn(rows, columns)
        for block, gradient in zip(theirs, ours.grad.chunk(blocks)):
            block.grad = gradient.clone()
        for optimizer in optimizers:
            optimizer.step()
    assert (ours - 1).abs().max() > 0.05
    torch.testing.assert_close(ours, torch.cat(theirs), atol=0.005, rtol=0)


def test_row_adagrad_moves_only_the_rows_that_were_used():
    embedding = torch.nn.Embedding.from_pretrained(torch.zeros(3, 2), freeze=False, sparse=True)
    (embedding(torch.tensor([1, 1])) * torch.tensor([3.0, -3.0])).sum().backward()
    RowAdagrad([{"params": [embedding.weight], "lr": 0.5}], {}).step()
    torch.testing.assert_close(embedding.weight.data, torch.tensor([[0, 0], [-0.5, 0.5], [0, 0]]))
