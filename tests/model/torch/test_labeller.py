import torch

from nparse.data.vocabulary import Vocabulary
from nparse.model.inputs import Arcs
from nparse.model.torch.heads.labeller import Labeller


def test_the_tree_labeller_sees_children_siblings_and_the_heads_head_and_no_more():
    torch.manual_seed(1)
    vocabulary = Vocabulary({}, [], [("X", "_", "_")], ["root"], ["a", "b"], [""])
    arcs, vectors = Arcs.of_trees([[0], [0, 1, 2, 2, 3, 5, 1, 4]], [0, 1]), torch.randn(23, 8, requires_grad=True)
    for sees_tree, expected in ((False, {2, 3}), (True, {1, 2, 3, 4, 5})):
        labeller = Labeller(8, 32, vocabulary, 0, sees_tree)
        if sees_tree:
            torch.nn.init.normal_(labeller.surroundings.output.weight)
        labels = labeller(vectors, *map(torch.from_numpy, arcs.others([(1, 2, 3)]).arrays()))[0]
        [gradient] = torch.autograd.grad(labels[0, 0], vectors)
        assert {row - 14 for row in gradient.abs().sum(1).nonzero()[:, 0].tolist()} == expected
