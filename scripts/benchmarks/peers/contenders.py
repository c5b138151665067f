"""The parsers that can be compared."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Contender:
    name: str
    label: str
    library: str  # with_LIBRARY.py drives it
    run: str  # its folder in the cache, and its name in --parsers
    model: str  # within that folder
    modules: tuple[str, ...] = ()  # needed beyond nparse's dependencies
    overrides: tuple[str, ...] = ()
    is_student: bool = False

    def exported(self, precision: str) -> "Contender":
        name, label = f"{self.name}-{precision}", f"{self.label}, exported in {precision}"
        return replace(self, name=name, label=label, model=precision, modules=("onnx", "onnxruntime"))


EXPORTS = ("fp32", "int8")
MINILM = "sentence-transformers/all-MiniLM-L6-v2"
TEACHER = "encoder.epochs=12 system=pointer loss.smoothing=0.1"
STUDENT = "encoder.epochs=72 encoder.dropout=0.07 loss.smoothing=0.1 loss.lemma_weight=0.2 trainer.average=true"
FROZEN = (
    "encoder=frozen encoder.name=FacebookAI/roberta-base system=pointer head=biaffine encoder.depth=10 "
    "encoder.mixed_layers=6 encoder.size=192 encoder.output_size=256 encoder.head_size=128 model.labeller=tree "
    "data.variation=0"
)
PIECES = (
    "encoder=fast encoder.piece_vectors=FacebookAI/roberta-base oracle=dynamic encoder.epochs=28 encoder.dropout=0.07 "
    "loss.smoothing=0.1 loss.lemma_weight=0.2 trainer.average=true data.variation=0"
)


def _nparse(name: str, label: str, overrides: str, is_student: bool = False) -> Contender:
    return Contender(name, f"nparse {label}", "nparse", name, "best", (), tuple(overrides.split()), is_student)


CONTENDERS = (
    _nparse("fast", "fast", "encoder=fast"),
    _nparse("no-lemmas", "fast, without lemmas", "encoder=fast model.lemmas=false"),  # the work that spaCy does here
    _nparse("default", "default", ""),
    _nparse("minilm", "MiniLM", f"encoder=transformer encoder.name={MINILM} {TEACHER}"),
    _nparse("frozen", "frozen RoBERTa", FROZEN),
    # They learn the teacher's trees, since asking a transformer at every step would take hours.
    _nparse("student", "fast, distilled", f"encoder=fast oracle=dynamic {STUDENT}", is_student=True),
    _nparse("pieces", "fast with piece vectors, distilled", PIECES, is_student=True),
    _nparse("tiny", "tiny, distilled", "encoder=tiny oracle=dynamic", is_student=True),
    Contender("spacy", "spaCy", "spacy", "spacy", "model-best", ("spacy",)),
    Contender("spacy-brief", "spaCy, 200 steps", "spacy", "spacy-brief", "model-best", ("spacy",)),
    Contender("udpipe", "UDPipe", "udpipe", "udpipe", "model.udpipe", ("ufal",)),
    Contender("udpipe-greedy", "UDPipe greedy", "udpipe", "udpipe", "model.udpipe", ("ufal",)),
    Contender("udpipe-brief", "UDPipe greedy, one pass", "udpipe", "udpipe-brief", "model.udpipe", ("ufal",)),
    Contender("udpipe-text", "UDPipe", "udpipe", "udpipe-text", "model.udpipe", ("ufal",)),
)
