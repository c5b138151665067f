"""Runs one exported graph in ONNX Runtime."""

import os
from collections.abc import Mapping
from types import ModuleType

import numpy as np

from nparse.errors import NparseError

# The key under which a tensor names another file. Protobuf has no other way to spell it.
EXTERNAL_DATA = b"location"
_TYPES = {"tensor(int64)": np.int64, "tensor(int32)": np.int32, "tensor(float)": np.float32, "tensor(bool)": np.bool_}


def import_runtime() -> ModuleType:
    """Return ONNX Runtime's module, or raise an NparseError if it is not installed."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or it reports to its maker over the network
    try:
        import onnxruntime
    except ImportError:
        raise NparseError("an exported model needs ONNX Runtime: install nparse with its `onnx` extra") from None
    return onnxruntime


class Graph:
    """A loaded graph. It computes on the calling thread alone, so threads may share it and it survives a fork."""

    def __init__(self, content: bytes) -> None:
        if EXTERNAL_DATA in content:
            raise NparseError("it names external data, which could lie outside the checkpoint")
        runtime = import_runtime()
        self._content = content  # the session holds on to it anyway
        options = runtime.SessionOptions()
        options.intra_op_num_threads = 1
        options.inter_op_num_threads = 1
        options.log_severity_level = 4  # faults are raised
        options.enable_mem_pattern = False  # it would keep a plan for every shape of batch
        options.enable_cpu_mem_arena = False  # so the graphs reuse each other's memory, which is still in the cache
        options.add_session_config_entry("session.load_model_format", "ONNX")
        try:
            self._session = runtime.InferenceSession(
                content, options, ["CPUExecutionProvider"], read_config_from_model=False
            )
            self._inputs = [(given.name, _TYPES[given.type]) for given in self._session.get_inputs()]
        except Exception as error:  # its exceptions share no other base
            raise NparseError(f"ONNX Runtime cannot load it: {error}") from None
        self._outputs = [output.name for output in self._session.get_outputs()]
        # The Python wrapper repeats the runtime's own checks, which takes a tenth of one sentence's time.
        self._run = getattr(self._session, "_sess", self._session).run

    def __reduce__(self) -> tuple[object, ...]:
        return Graph, (self._content,)

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        """Return the graph's outputs. Inputs that it does not need are passed over."""
        try:
            return self._run(self._outputs, {name: np.asarray(inputs[name], kind) for name, kind in self._inputs}, None)
        except Exception as error:
            raise NparseError(f"the exported model failed: {error}") from None
