import numpy as np
import pytest

from nparse.comparison.significance import Pair, Sample, holm, mean_difference


def sample(groups, words):
    return Sample([np.stack([right, np.broadcast_to(words, right.shape)], axis=2) for right in groups])


def differences(groups, words, pairs):
    return [mean_difference([Pair(sample(groups, words), *pair)]) for pair in pairs]


def simulate(generator, seeds, seed_sd, gains=(0, 0), sentences=40):
    """Two groups on the same sentences. Each has its own luck with each sentence, and with each seed."""
    words = generator.integers(5, 30, sentences)
    ease = generator.uniform(0.55, 0.8, sentences)
    groups = []
    for gain in gains:
        chance = ease + gain + generator.normal(0, 0.03, sentences) + generator.normal(0, seed_sd, (seeds, 1))
        groups.append(generator.binomial(words, chance.clip(0, 1)))
    return groups, words


def rejection_rate(trials, **world):
    generator = np.random.default_rng(1)
    return np.mean([differences(*simulate(generator, **world), [(0, 1)])[0].p < 0.05 for _ in range(trials)])


@pytest.mark.parametrize(("seeds", "seed_sd"), [(1, 0), (2, 0.05), (3, 0.08)])
def test_equal_groups_are_seldom_told_apart(seeds, seed_sd):
    assert rejection_rate(600, seeds=seeds, seed_sd=seed_sd) < 0.05 + 2 * (0.05 * 0.95 / 600) ** 0.5


@pytest.mark.parametrize(("gain", "low", "high"), [(0, 0, 0.05), (0.03, 0.8, 1)])
def test_the_mean_over_treebanks_finds_a_small_gain_and_no_false_one(gain, low, high):
    generator, called = np.random.default_rng(3), []
    for _ in range(200):
        samples = [sample(*simulate(generator, 3, 0.01, gains=(gain, 0) * 3)) for _ in range(2)]
        called.append(mean_difference([Pair(each, row, row + 1) for each in samples for row in (0, 2, 4)]).p < 0.05)
    assert low <= np.mean(called) <= high


@pytest.mark.quick
def test_the_same_checkpoints_are_compared_seed_by_seed():
    groups = sample([np.repeat(np.array(scores)[:, None], 10, axis=1) for scores in ([52, 63, 74], [51, 61, 71])], 100)
    result = mean_difference([Pair(groups, 0, 1, shares_seeds=True)])
    assert (result.delta, result.high) == pytest.approx((2, 2 + 4.303 / 3**0.5), abs=0.002)


def test_two_close_seeds_are_weak_evidence_beside_many_sentences():
    """Each part has its own critical value: 4.303 for the seeds, and about 1.97 for the sentences."""
    gaps = np.tile([-10, 10], 150)
    groups = [np.array([52 + gaps, 53 + gaps]), np.array([np.full(300, 50), np.full(300, 51)])]
    [result] = differences(groups, np.full(300, 100), [(0, 1)])
    assert result.high - result.delta == pytest.approx((4.303**2 * 0.5 + 1.968**2 * 100 / 299) ** 0.5, rel=0.01)
    [edge] = differences([groups[0] - result.low, groups[1]], np.full(300, 100), [(0, 1)])
    assert edge.p == pytest.approx(0.05)


def test_a_real_gain_is_found():
    assert rejection_rate(30, seeds=3, seed_sd=0.005, gains=(0.1, 0)) > 0.9


def test_one_seed_each_gives_the_interval_of_a_plain_paired_bootstrap():
    generator = np.random.default_rng(2)
    groups, words = simulate(generator, seeds=1, seed_sd=0, sentences=300)
    gaps = (groups[0] - groups[1])[0]
    resamples = [100 * gaps[picks].sum() / words[picks].sum() for picks in generator.integers(300, size=(5000, 300))]
    [result] = differences(groups, words, [(0, 1)])
    assert [result.low, result.high] == pytest.approx(np.percentile(resamples, [2.5, 97.5]), abs=0.15)
    assert [result] == differences(groups, words, [(0, 1)])


@pytest.mark.parametrize(("others", "variance", "critical"), [([50, 51, 52], 2 / 3, 2.776), ([51], 4 / 3, 4.303)])
def test_identical_sentences_leave_a_t_test_over_seeds(others, variance, critical):
    groups = [np.repeat(np.array(scores)[:, None], 10, axis=1) for scores in ([53, 54, 55], others)]
    [result] = differences(groups, np.full(10, 100), [(0, 1)])
    assert result.delta == pytest.approx(3)
    assert result.high - 3 == pytest.approx(critical * variance**0.5, abs=0.002)
    assert (result.p < 0.05) == (result.low > 0)


def test_identical_runs_do_not_differ():
    group = np.array([[3, 1, 4]])
    [result] = differences([group, group], np.array([5, 5, 5]), [(0, 1)])
    assert (result.delta, result.p) == (0, 1)


def test_holm():
    assert holm([0.04, 0.01, 0.6, 0.03, 0.7]) == pytest.approx([0.12, 0.05, 1, 0.12, 1])
