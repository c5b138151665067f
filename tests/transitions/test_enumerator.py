"""Every system against the enumerator, and the enumerator against counts found independently."""

import itertools

import pytest
from brute_force import SYSTEMS, WORDS, make_system, trees

from nparse import NONE, Constraint, NparseError, check_system
from nparse.transitions.enumerator import derive_all
from nparse.transitions.registry import build_system
from nparse.transitions.systems.arc_eager import ArcEager
from nparse.transitions.systems.arc_hybrid import ArcHybrid
from nparse.transitions.systems.bottom_up import BottomUp
from nparse.transitions.systems.multi_pass import EarlyPass, MultiPass

ALL3 = ["la21", "ra21", "la31", "ra31", "la32", "ra32"]
FAMILY = {
    "std": {"kind": "arc_standard"},
    "att3": {"kind": "attardi", "depth": 3},
    "att4": {"kind": "attardi", "depth": 4},
    "all3": {"kind": "bottom_up", "reductions": ALL3},
}
# Trees and derivations for 1 to 5 words, with one root and with any number.
COUNTS = {
    ("std", True): [(1, 1), (2, 2), (7, 8), (30, 40), (143, 224)],
    ("att3", True): [(1, 1), (2, 2), (9, 12), (59, 104), (475, 1072)],
    ("att4", True): [(1, 1), (2, 2), (9, 12), (62, 120), (563, 1584)],
    ("all3", True): [(1, 1), (2, 2), (9, 16), (60, 200), (501, 3040)],
    ("std", False): [(1, 1), (3, 3), (12, 13), (55, 67), (273, 381)],
    ("att3", False): [(1, 1), (3, 4), (16, 28), (117, 256), (1011, 2704)],
    ("att4", False): [(1, 1), (3, 4), (16, 31), (123, 349), (1218, 4876)],
    ("all3", False): [(1, 1), (3, 5), (16, 49), (119, 653), (1067, 10201)],
}


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("name", SYSTEMS)
def test_system_is_sound_and_its_oracles_match_brute_force(name, single_root):
    system = make_system(name, single_root)
    words = WORDS if system.dynamic_oracle == "exact" else min(4, WORDS - (name == "multi_pass"))
    words = 3 if name == "two_planar" else words  # it has a hundred times as many states
    report = check_system(
        system, words - (name in ("multi_pass", "covington", "non_monotonic") and not single_root), constraints=False
    )
    assert report.problems == []
    if system.projective or name in ("swap", "pointer", "covington"):
        assert set(derive_all(system, words)) == set(trees(words, single_root, system.projective))
    assert report.choices > 0 and (report.agreement == 1 or system.dynamic_oracle == "approximate")


@pytest.mark.parametrize(("name", "single_root"), COUNTS)
def test_reference_counts_and_unique_derivations(name, single_root):
    settings = {**FAMILY[name], "single_root": single_root}
    for length, expected in enumerate(COUNTS[name, single_root], 1):
        plain = derive_all(build_system(settings), length)
        assert (len(plain), plain.total()) == expected
        assert derive_all(build_system({**settings, "unambiguous": True}), length) == dict.fromkeys(plain, 1)


@pytest.mark.parametrize("single_root", [True, False])
def test_every_monotonic_set_of_depth_three_has_an_unambiguous_twin(single_root):
    accepted = 0
    for size in range(1, 7):
        for reductions in itertools.combinations(ALL3, size):
            settings = {"kind": "bottom_up", "reductions": reductions, "single_root": single_root}
            try:
                plain = build_system(settings)
            except NparseError:
                continue
            accepted += 1
            twin = build_system({**settings, "unambiguous": True})
            assert derive_all(twin, WORDS) == dict.fromkeys(derive_all(plain, WORDS), 1)
            assert check_system(plain, 3).problems == check_system(twin, 3).problems == []
    assert accepted == 20


@pytest.mark.parametrize(
    ("reductions", "message"),
    [
        (["ra21", "la31"], "la31 needs la21"),
        (["ra21", "ra31", "ra42"], "ra42 needs ra32"),
        (["la21"], "need ra21"),
        (["ra12"], "not a reduction"),
    ],
)
def test_bad_reductions_are_refused(reductions, message):
    with pytest.raises(NparseError, match=message):
        build_system({"kind": "bottom_up", "reductions": reductions})


def test_neither_att4_nor_all3_contains_the_other():
    derived = {name: set(derive_all(build_system(FAMILY[name]), 4)) for name in ("att3", "att4", "all3")}
    for heads, able in [((3, 0, 2, 1), ["att4"]), ((3, 1, 0, 2), ["all3"]), ((2, 3, 0, 1), [])]:
        assert [name for name in derived if heads in derived[name]] == able


def test_a_dead_end_is_found():
    class RootOnlyWhenAlone(ArcEager):
        """The obvious single-root rule, which gets stuck after sh sh."""

        def list_moves(self, state, moves):
            if not (state.b(0) == 0 and state.depth > 1 and state.heads[state.s(0)] == NONE):
                ArcEager.list_moves(self, state, moves)

    assert any("dead end" in problem for problem in check_system(RootOnlyWhenAlone(False), 2).problems)


def test_a_wrong_cost_is_found():
    class Uncorrected(ArcHybrid):
        """The costs for any number of roots, used with the single-root rule."""

        def cost(self, state, gold, move):
            return ArcHybrid(False).cost(state, gold, move)

    report = check_system(Uncorrected(), 3)
    assert report.agreement < 1
    assert any(problem.startswith("gold [3, 1, 0] after [sh la sh]") for problem in report.problems)


def test_an_approximate_oracle_that_is_inverted_after_a_mistake_is_found():
    class Inverted(BottomUp):
        def cost(self, state, gold, move):
            mistaken = any(head not in (NONE, gold.heads[word]) for word, head in enumerate(state.head_list(), 1))
            cost = BottomUp.cost(self, state, gold, move)
            return 9 - cost if mistaken else cost

    [problem] = check_system(Inverted(["la21", "ra21", "la31", "ra31"])).problems
    assert problem.startswith("after a mistake, the costs pick the best moves in only") and " after [sh " in problem


def test_a_wrong_cost_in_an_early_pass_is_found():
    class NeverWaits(EarlyPass):
        def cost(self, state, gold, move):
            return EarlyPass.cost(self, state, gold, move) + (self.kinds[move.kind] == "postpone")

    system = MultiPass([["det"]])
    assert check_system(system, 3).problems == []
    system.passes[0] = NeverWaits()
    assert any("postpone" in problem for problem in check_system(system, 3).problems)


@pytest.mark.parametrize(
    ("allows", "fault"),
    [
        (lambda required, move: True, "a constraint is broken by"),
        (
            lambda required, move: move.dependent == NONE or required[move.dependent - 1] in (NONE, move.head),
            "dead end",
        ),
        (lambda required, move: move.dependent == NONE or move.head in (0, move.dependent + 1), "cannot be derived"),
    ],
)
def test_a_faulty_constraint_is_found(allows, fault):
    class Faulty(ArcHybrid):
        def constraint(self, required, spans):
            return (
                None
                if spans
                else type("Rule", (Constraint,), {"allows": lambda _, state, move: allows(required, move)})()
            )

    assert check_system(ArcHybrid(), 3).constraint_sets > check_system(Faulty(), 3).constraint_sets > 0
    assert any(fault in problem for problem in check_system(Faulty(), 3).problems)


def test_a_description_that_does_not_fit_the_slots_is_found():
    class TooWide(ArcHybrid):
        word_slots = 9

    assert "declares 9 and 3" in check_system(TooWide(), 3).problems[0]
