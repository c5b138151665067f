"""A plug-in as a user of release 0.3 wrote it. Its names are ones that nparse may well want later. Never edit it."""

from torch import nn

import nparse


@nparse.register("convolution")
class Convolution(nparse.Encoder):
    def __init__(self, input_size, size: int = 8, spacing: int = 1):
        super().__init__()
        self.layer = nn.Conv1d(input_size, size, 3, padding=spacing, dilation=spacing)
        self.output_size = size

    def forward(self, vectors, lengths):
        padding = nparse.Padding(lengths, vectors.device)
        return padding.flatten(self.layer(padding.pad(vectors).permute(1, 2, 0)).permute(2, 0, 1).tanh())


@nparse.register("pair")
class Linear(nparse.Head):
    def __init__(self, input_size, slots, kinds):
        super().__init__()
        self.layer = nn.Linear(slots * input_size, kinds)

    def forward(self, vectors, contexts):
        return self.layer(vectors[contexts.rows].flatten(1))


@nparse.register("crf")
class Margin(nparse.Loss):
    needs_costs = True

    def forward(self, choices):
        with_margins = choices.logsumexp(choices.scores + choices.costs)
        return (with_margins - choices.logsumexp(choices.scores, choices.correct)).sum()


@nparse.register("exact")
class Noisy(nparse.OraclePolicy):
    leaves_gold_path = True

    def choose(self, state, moves, epoch, random):
        return random.choice(moves) if random.random() < 0.05 else None
