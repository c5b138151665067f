"""Which tree decoder a model gets. Another way to find trees is a `TreeDecoder` and a case in `_kind_for`."""

from nparse.decoding.exact.decoders import ExactDecoder, PairSearchDecoder
from nparse.decoding.graph import GraphDecoder
from nparse.decoding.trees import SearchDecoder, TreeDecoder
from nparse.decoding.voting import VotingDecoder
from nparse.errors import NparseError
from nparse.model.base import Model
from nparse.options import ParseOptions
from nparse.transitions.systems.graph import need_moves


def tree_decoder_for(model: Model, options: ParseOptions, timings: dict[str, float]) -> TreeDecoder:
    """Return what finds the model's trees as the options ask, or raise an NparseError if nothing can."""
    if options.exact:
        _check_exact(model)
    beam = options.beam or model.spec.beam
    with_evidence = bool(options.confidence)
    if model.voters:
        voters = []
        for voter in model.voters:
            kind = _kind_for(voter, options)
            voters.append(kind(voter, beam, options.nbest, with_evidence=True, timings=timings))
        return VotingDecoder(model, beam, options.nbest, with_evidence, timings, voters)
    decoder = _kind_for(model, options)(model, beam, options.nbest, with_evidence, timings)
    decoder.check_support()
    return decoder


def _kind_for(model: Model, options: ParseOptions) -> type[TreeDecoder]:
    if not model.system.has_moves:
        return GraphDecoder
    if not model.spec.sees_pairs:
        return SearchDecoder
    if options.exact or (model.spec.exact and options.beam is None):
        return ExactDecoder
    return PairSearchDecoder


def _check_exact(model: Model) -> None:
    """Raise an NparseError unless the model can be decoded exactly. Of voters, each that makes moves must be."""
    if not model.voters:
        need_moves(model.system, "exact decoding")
    searched = [member for member in model.voters or [model] if member.system.has_moves]
    if not searched or not all(member.spec.sees_pairs for member in searched):
        needy = "members that were" if model.voters else "a model that was"
        raise NparseError(f"exact decoding needs {needy} trained with system=arc_hybrid and head=pair")
