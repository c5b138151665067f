import numpy as np
import pytest
from brute_force import ONE_PASS, WORDS, is_tree, make_system, random_scorer, run, trees

import nparse
from nparse.transitions.search.beam import Beam
from nparse.transitions.search.beam_rollout import BeamRollout
from nparse.transitions.search.evidence import play
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.targets import derives, prepared_gold


def played(system, length, script):
    item = Hypothesis(system.start(length))
    play(system, item, script)
    return item


def beam_trees(system, lengths, width, score, normalizes=True):
    beam = run(Beam(system, [Hypothesis(system.start(length)) for length in lengths], width, normalizes), score)
    return [
        [(mean, tuple(played(system, length, script).state.head_list())) for mean, script in beam.results(index, width)]
        for index, length in enumerate(lengths)
    ]


def best_mean_scores(system, length, score, normalizes):
    """By trying every derivation: the best mean score per move of each tree."""
    best, open_paths = {}, [([], 0.0)]
    for script, total in open_paths:
        item = played(system, length, script)
        item.list_moves(system)
        if not item.moves.count:
            heads = tuple(item.state.head_list())
            best[heads] = max(best.get(heads, -np.inf), total / len(script))
            continue
        table = score(Beam(system, [item], 1, False).contexts()).ravel()
        scores = np.array([table[move.cell] for move in item.moves.to_list()])
        scores -= np.logaddexp.reduce(scores) if normalizes else 0
        open_paths += [([*script, index], total + value) for index, value in enumerate(scores)]
    return best


@pytest.mark.parametrize("normalizes", [True, False])
@pytest.mark.parametrize("name", ONE_PASS)
def test_a_wide_beam_ranks_all_trees_as_brute_force_does(name, normalizes):
    system, length = make_system(name), {"swap": 3, "covington": 4, "two_planar": 2}.get(name, WORDS)
    score = random_scorer(system, 1)
    [found] = beam_trees(system, [length], 1024, score, normalizes)
    expected = best_mean_scores(system, length, score, normalizes)
    assert len(found) == len(expected)
    assert {heads: mean for mean, heads in found} == pytest.approx(expected, abs=1e-5)
    assert [mean for mean, _ in found] == sorted((mean for mean, _ in found), reverse=True)


@pytest.mark.parametrize("name", ONE_PASS)
def test_width_one_is_greedy_and_random_scores_give_trees(name):
    system, lengths = make_system(name), [1, 2, 7, 30, 200 if WORDS > 4 else 40]
    score = random_scorer(system, 2)
    greedy = run(LockStep(system, [Hypothesis(system.start(length)) for length in lengths]), score).heads()
    assert [list(found[0][1]) for found in beam_trees(system, lengths, 1, score)] == greedy
    for found in beam_trees(system, lengths, 4, score):
        assert all(is_tree(heads) for _, heads in found)
        assert len({heads for _, heads in found}) == len(found)


@pytest.mark.parametrize("name", ["arc_eager", "arc_hybrid", "arc_standard", "unambiguous_attardi"])
def test_copying_only_the_live_part_of_a_state_changes_nothing(name):
    system = make_system(name)
    quick = beam_trees(system, [25, 40], 6, random_scorer(system, 3))
    system.local = False
    assert beam_trees(system, [25, 40], 6, random_scorer(system, 3)) == quick


@pytest.mark.parametrize("name", ONE_PASS)
def test_a_scorer_that_always_prefers_one_kind_of_move_still_gets_a_tree(name):
    system = make_system(name)
    for kind in range(len(system.kinds)):
        score = random_scorer(system, kind, 100 * np.eye(len(system.kinds))[kind])
        assert is_tree(run(LockStep(system, [Hypothesis(system.start(20))]), score).heads()[0])
        assert is_tree(beam_trees(system, [20], 3, score)[0][0][1])


def test_scores_that_are_not_numbers_still_give_a_tree():
    system = make_system("arc_eager")
    assert is_tree(beam_trees(system, [9], 3, random_scorer(system, 0, np.nan))[0][0][1])


@pytest.mark.parametrize("early", [True, False])
@pytest.mark.parametrize("name", ONE_PASS)
def test_global_training_always_has_a_gold_rival(name, early):
    system = make_system(name)
    golds = [heads for heads in trees(4) if derives(system, heads)]
    items = [Hypothesis(system.start(4), 0, None, prepared_gold(system, heads, True)) for heads in golds]
    rollout = run(BeamRollout(system, items, 2, True, early, False), random_scorer(system, 4))
    *_, paths, correct, groups = rollout.recorded()
    assert set(groups[correct == 1]) == set(range(len(golds)))
    assert 0 in correct and set(paths) == set(range(len(groups)))
    if not early:
        for index, heads in enumerate(golds):
            finals = [played(system, 4, script).state.head_list() for _, script in rollout.results(index, 3)]
            assert list(heads) in finals


@pytest.mark.parametrize("name", ["arc_eager", "arc_hybrid", "attardi"])
def test_sharing_deep_stacks_changes_nothing(name):
    class AllowsAll(nparse.Constraint):
        """With any constraint, stacks are not shared; and with this one, whole states are copied."""

        def allows(self, state, move):
            return True

    system = make_system(name)
    score = random_scorer(system, 1, bias=2.0 * np.array([kind == "sh" for kind in system.kinds]))
    beams = [run(Beam(system, [Hypothesis(system.start(90), 0, each)], 4, True), score) for each in (None, AllowsAll())]
    assert beams[0].results(0, 4) == beams[1].results(0, 4)
