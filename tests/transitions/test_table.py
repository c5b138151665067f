import numpy as np
import pytest
from brute_force import make_system, run

from nparse.transitions.search.beam import Beam
from nparse.transitions.search.lockstep import Hypothesis, LockStep
from nparse.transitions.search.table import BiaffineScorer, TableScorer


@pytest.mark.parametrize("size", [1, 8, 13, 37])
@pytest.mark.parametrize("name", ["arc_eager", "pointer"])
def test_a_search_on_the_table_is_the_one_on_its_formula(name, size):
    system, chance = make_system(name), np.random.default_rng(size)
    slots, kinds = system.word_slots + system.flag_slots, len(system.kinds)
    table, weights, bias = (chance.normal(size=each).astype(np.float32) for each in ((400, size), (kinds, size), kinds))
    table += 1

    def formula(contexts):
        return np.maximum(table[contexts[:, :slots]].sum(1), 0) @ weights.T + bias

    def items():
        return [Hypothesis(system.start(9)), Hypothesis(system.start(4), 9)]

    scorer, contexts = TableScorer(table, weights, bias, slots), chance.integers(400, size=(50, slots + 2))
    assert scorer(contexts) == pytest.approx(formula(contexts), abs=1e-3)
    with pytest.raises(IndexError):
        scorer(contexts + 400)
    greedy, beam = LockStep(system, items()), Beam(system, items(), 3, True)
    greedy.run(scorer)
    beam.run(scorer)
    assert greedy.heads() == run(LockStep(system, items()), formula).heads()
    assert beam.results(0, 1)[0][0] == pytest.approx(
        run(Beam(system, items(), 3, True), formula).results(0, 1)[0][0], abs=1e-3
    )


@pytest.mark.parametrize("arc_size", [3, 21])
@pytest.mark.parametrize("name", ["arc_eager", "pointer"])
def test_a_biaffine_scorer_adds_the_score_of_each_moves_arc(name, arc_size):
    system = make_system(name)
    chance = np.random.default_rng(arc_size)
    slots = system.word_slots + system.flag_slots
    kinds = len(system.kinds)
    shapes = [(400, 9), (kinds, 9), kinds, (100, arc_size), (100, arc_size)]
    table, weights, bias, as_head, as_dependent = (chance.normal(size=shape).astype(np.float32) for shape in shapes)

    def formula(contexts):
        scores = np.maximum(table[contexts[:, :slots]].sum(1), 0) @ weights.T + bias
        for context, kind in np.ndindex(scores.shape):
            head, dependent = contexts[context, slots + 2 * kind :][:2]
            if dependent:
                scores[context, kind] += as_head[head] @ as_dependent[dependent]
        return scores

    def search():
        driver = LockStep(system, [Hypothesis(system.start(9)), Hypothesis(system.start(4), 9)])
        driver.list_arcs()
        return driver

    scorer = BiaffineScorer(table, weights, bias, slots, as_head, as_dependent)
    contexts = chance.integers(100, size=(50, slots + 2 * kinds))
    assert scorer(contexts) == pytest.approx(formula(contexts), abs=1e-3)
    with pytest.raises(IndexError):
        scorer(contexts + 100)
    greedy = search()
    greedy.run(scorer)
    assert greedy.heads() == run(search(), formula).heads()
