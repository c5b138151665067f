"""How often `nparse compare` calls a difference where there is none."""

import numpy as np

from benchmarks.common import header, row
from nparse.comparison.significance import ALPHA, Pair, Sample, mean_difference


def _equal_groups(chance: np.random.Generator, count: int, seeds: int, seed_sd: float, sentences: int) -> Sample:
    """Sentences differ in length and ease. Each group has its own luck with each sentence, and with each seed."""
    words, ease = chance.integers(5, 40, sentences), chance.beta(8, 3, sentences)
    shares = ease + chance.normal(0, 0.05, (count, 1, sentences)) + chance.normal(0, seed_sd / 100, (count, seeds, 1))
    right = chance.binomial(words, shares.clip(0, 1))
    return Sample(list(np.stack([right, np.broadcast_to(words, right.shape)], axis=3)))


def false_calls(trials: int = 1000, sentences: int = 200) -> None:
    """The percentage of simulated comparisons of equal parsers with p < 0.05: one pair, and four on two treebanks."""
    chance = np.random.default_rng(1)
    header("seeds", "points between seeds", "one pair", "overall")
    for seeds in (1, 2, 3, 5):
        for seed_sd in (0.0, 0.5, 2.0):
            alone, overall = [], []
            for _ in range(trials):
                samples = [_equal_groups(chance, 8, seeds, seed_sd, sentences) for _ in range(2)]
                pairs = [Pair(sample, group, group + 1) for sample in samples for group in range(0, 8, 2)]
                alone += [mean_difference([pair]).p < ALPHA for pair in pairs[::4]]
                overall.append(mean_difference(pairs).p < ALPHA)
            row(seeds, seed_sd, f"{100 * np.mean(alone):.1f}", f"{100 * np.mean(overall):.1f}")
