"""The parsers that can be compared."""

from dataclasses import dataclass, replace
from pathlib import Path

from nparse.building.folder import RECORD
from nparse.building.plan import export_name
from nparse.building.request import ACCURATE, STUDENTS
from nparse.errors import NparseError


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
    precision: str | None = None  # if it is an export
    build: Path | None = None  # the folder of `nparse build` that holds it, in place of the cache

    def exports(self) -> list["Contender"]:
        """Return its exports: those that a build has made, or else one in each precision."""
        if self.library != "nparse":
            return []
        if self.build:
            return [self._exported("int8", export_name(self.model))]
        return [self._exported(precision, precision) for precision in ("fp32", "int8")]

    def _exported(self, precision: str, model: str) -> "Contender":
        return replace(
            self,
            name=f"{self.name}-{precision}",
            label=f"{self.label}, exported in {precision}",
            model=model,
            modules=("onnx", "onnxruntime"),
            precision=precision,
        )


def built_contenders(build: Path) -> list[Contender]:
    """Return the models in the folder of a build."""
    names = [name for name in (ACCURATE, *STUDENTS) if (build / export_name(name)).exists()]
    if not (build / RECORD).exists() or not names:
        raise NparseError(f"{build}: nparse build has finished no model here")
    return [Contender(f"built-{name}", name, "nparse", run=name, model=name, build=build.resolve()) for name in names]


MINILM = "sentence-transformers/all-MiniLM-L6-v2"
TEACHER = "encoder.epochs=12 system=pointer loss.smoothing=0.1"
STUDENT = "encoder.epochs=72 encoder.dropout=0.07 loss.smoothing=0.1 loss.lemma_weight=0.2 trainer.average=true"


def _nparse(name: str, label: str, overrides: str, is_student: bool = False) -> Contender:
    return Contender(name, label, "nparse", name, "best", (), tuple(overrides.split()), is_student)


CONTENDERS = (
    _nparse("fast", "encoder=fast", "encoder=fast"),
    _nparse(
        "no-lemmas", "encoder=fast, without lemmas", "encoder=fast model.lemmas=false"
    ),  # the work that spaCy does here
    _nparse("default", "the default encoder", ""),
    _nparse("minilm", "MiniLM", f"encoder=transformer encoder.name={MINILM} {TEACHER}"),
    _nparse("frozen", "encoder=frozen", "encoder=frozen"),
    # They learn the teacher's trees, since asking a transformer at every step would take hours.
    _nparse("student", "encoder=fast, distilled", f"encoder=fast oracle=dynamic {STUDENT}", is_student=True),
    _nparse("tiny", "encoder=tiny, distilled", "encoder=tiny oracle=dynamic", is_student=True),
    Contender("spacy", "spaCy", "spacy", "spacy", "model-best", ("spacy",)),
    Contender("spacy-brief", "spaCy, 200 steps", "spacy", "spacy-brief", "model-best", ("spacy",)),
    Contender("udpipe", "UDPipe", "udpipe", "udpipe", "model.udpipe", ("ufal",)),
    Contender("udpipe-greedy", "UDPipe greedy", "udpipe", "udpipe", "model.udpipe", ("ufal",)),
    Contender("udpipe-brief", "UDPipe greedy, one pass", "udpipe", "udpipe-brief", "model.udpipe", ("ufal",)),
    Contender("udpipe-text", "UDPipe", "udpipe", "udpipe-text", "model.udpipe", ("ufal",)),
)
