"""Which tree decoder a model gets. Another way to find trees is a `TreeDecoder` and a case in `_kind_for`."""

from collections.abc import Callable

from nparse.decoding.graph import GraphDecoder
from nparse.decoding.trees import SearchDecoder, TreeDecoder
from nparse.decoding.voting import VotingDecoder
from nparse.model.base import Model
from nparse.options import ParseOptions


def tree_decoder_for(model: Model, options: ParseOptions, timings: dict[str, float]) -> TreeDecoder:
    """Return what finds the model's trees as the options ask, or raise an NparseError if nothing can."""
    beam = options.beam or model.spec.beam
    with_evidence = bool(options.confidence)
    if model.voters:
        voters = [
            _kind_for(voter)(voter, beam, options.nbest, with_evidence=True, timings=timings) for voter in model.voters
        ]
        return VotingDecoder(model, beam, options.nbest, with_evidence, timings, voters)
    decoder = _kind_for(model)(model, beam, options.nbest, with_evidence, timings)
    decoder.check_support()
    return decoder


def decoder_kind(model: Model) -> Callable[..., TreeDecoder]:
    """Return `tree_decoder_for` as a function of single options."""

    def decoder(model: Model, beam: int, nbest: int | None, with_evidence: bool, timings: dict) -> TreeDecoder:
        return tree_decoder_for(model, ParseOptions(beam=beam, nbest=nbest, confidence=with_evidence), timings)

    return decoder


def _kind_for(model: Model) -> type[TreeDecoder]:
    return SearchDecoder if model.system.has_moves else GraphDecoder
