"""Trees, constraints and derivations by definition, sharing no code with what they check."""

import itertools
from functools import cache

import numpy as np
from conllu_samples import reaches_root

from nparse.transitions import COMPILED
from nparse.transitions.registry import build_system
from nparse.transitions.search.lockstep import Hypothesis

# The uncompiled core is many times slower, so it is checked on sentences one word shorter.
WORDS = 5 if COMPILED else 4

SYSTEMS = {
    "arc_eager": {"kind": "arc_eager"},
    "arc_hybrid": {"kind": "arc_hybrid"},
    "arc_standard": {"kind": "arc_standard"},
    "swap": {"kind": "swap"},
    "spine": {"kind": "spine"},
    "easy_first": {"kind": "easy_first"},
    "attardi": {"kind": "attardi"},
    "bottom_up": {"kind": "bottom_up", "reductions": ["la21", "ra21", "ra31"]},
    "unambiguous_hybrid": {"kind": "arc_hybrid", "unambiguous": True},
    "unambiguous_standard": {"kind": "arc_standard", "unambiguous": True},
    "unambiguous_attardi": {"kind": "attardi", "unambiguous": True},
    "pointer": {"kind": "pointer"},
    "covington": {"kind": "covington"},
    "two_planar": {"kind": "two_planar"},
    "non_monotonic": {"kind": "non_monotonic"},
    "multi_pass": {"kind": "multi_pass", "passes": [["det", "case"], ["nsubj"]]},
}
ONE_PASS = [name for name in SYSTEMS if name != "multi_pass"]


def make_system(name, single_root=True):
    return build_system({**SYSTEMS[name], "single_root": single_root})


def is_tree(heads, single_root=True):
    if not all(0 <= head <= len(heads) for head in heads):
        return False
    return reaches_root(heads) and (not single_root or list(heads).count(0) == 1)


def is_projective(heads):
    arcs = [sorted(arc) for arc in enumerate(heads, 1)]
    return not any(a < c < b < d for a, b in arcs for c, d in arcs)


@cache
def trees(length, single_root=True, projective=False):
    candidates = itertools.product(range(length + 1), repeat=length)
    return [heads for heads in candidates if (not projective or is_projective(heads)) and is_tree(heads, single_root)]


def meets(heads, arcs, spans):
    if any(heads[arc.dependent - 1] != arc.head for arc in arcs):
        return False
    for span in spans:
        inside = range(span.start, span.end + 1)
        roots = [word for word in inside if heads[word - 1] not in inside]
        with_outside_dependents = {head for word, head in enumerate(heads, 1) if head in inside and word not in inside}
        allowed = {"any": set(inside), "root": set(roots), "none": set()}[span.mode]
        if len(roots) != 1 or not with_outside_dependents <= allowed:
            return False
    return True


def legal(system, item):
    item.list_moves(system)
    return {system.move_name(move): move for move in item.moves.to_list()}


def after(system, length, moves, constraint=None):
    """The item after the named moves, or None if one of them is not legal."""
    item = Hypothesis(system.start(length), 0, constraint)
    for name in moves.split():
        move = legal(system, item).get(name)
        if move is None:
            return None
        item.apply(system, move)
    return item


def run(driver, score):
    while len(contexts := driver.contexts()):
        driver.advance(np.ascontiguousarray(score(contexts), dtype=np.float32))
    return driver


def random_scorer(system, seed, bias=None):
    """Scores that depend on the context alone, as a network's do."""
    table = np.random.default_rng(seed).normal(size=(4099, len(system.kinds)))
    return lambda contexts: np.sin(3 * table[contexts % len(table)].sum(axis=1)) * 2 + (0 if bias is None else bias)
