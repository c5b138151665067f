"""Lets a test see what a loss was given in a real training, and the gradient that came back."""


def spy_on(loss_class, monkeypatch):
    """Return a list that gets the `Choices` of each call. After the step, `scores.grad` is there."""
    seen = []
    forward = loss_class.forward

    def watching(self, choices):
        choices.scores.retain_grad()
        seen.append(choices)
        return forward(self, choices)

    monkeypatch.setattr(loss_class, "forward", watching)
    return seen
