"""A CUDA device on the CPU: its tensors hold real data, and torch's own rules for CUDA autocast apply to them.

Like a real one, it refuses to mix devices or to hand a tensor to numpy. It knows nothing of kernels, memory, NCCL or
inference mode. It changes torch for the whole process, and needs device_guard.cpp loaded before torch.
"""

import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map_only

GPU, CPU = torch.device("cuda", 0), torch.device("cpu")
aten = torch.ops.aten
INDEXING = {aten.index.Tensor, aten.index_put.default, aten.index_put_.default, aten._index_put_impl_.default}


class GpuTensor(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    @staticmethod
    def __new__(cls, held):
        layout = () if held.is_sparse else (held.stride(), held.storage_offset())
        tensor = torch.Tensor._make_wrapper_subclass(cls, held.shape, *layout, dtype=held.dtype, device=GPU)
        tensor.held = held
        return tensor

    @classmethod
    def __torch_dispatch__(cls, operation, types, arguments=(), options=None):
        return compute(operation, arguments, options or {})

    def __repr__(self):
        return f"GpuTensor({self.held})"

    def tolist(self):
        return self.held.tolist()

    # A wrapper cannot have a sparse layout of its own.
    @property
    def is_sparse(self):
        return self.held.is_sparse


for method in ("coalesce", "indices", "_indices", "values", "_values", "to_dense"):
    setattr(GpuTensor, method, lambda self, method=method: GpuTensor(getattr(self.held, method)()))


class SimulatedDevice(TorchDispatchMode):
    """Also sees the operations that make a tensor on the device from nothing."""

    def __torch_dispatch__(self, operation, types, arguments=(), options=None):
        return compute(operation, arguments, options or {})


def compute(operation, arguments, options):
    tensors = [each for each in tree_leaves((arguments, options)) if isinstance(each, torch.Tensor)]
    wrappers = {id(each.held): each for each in tensors if isinstance(each, GpuTensor)}
    target = torch.device(options.get("device") or (GPU if wrappers else CPU))
    if not wrappers and target.type != "cuda":
        return operation(*arguments, **options)
    may_mix = operation is aten.copy_.default or (operation in INDEXING and isinstance(arguments[0], GpuTensor))
    if wrappers and not may_mix and any(each.ndim and not isinstance(each, GpuTensor) for each in tensors):
        raise RuntimeError(f"Expected all tensors to be on the same device, in {operation}")
    plain_arguments, plain_options = tree_map_only(GpuTensor, lambda each: each.held, (arguments, options))
    result = operation(*plain_arguments, **plain_options | ({"device": CPU} if options.get("device") else {}))
    if operation is aten.copy_.default:
        return arguments[0]
    if target.type != "cuda":
        return result
    changed = wrappers if operation._schema.is_mutable else {}
    return tree_map_only(
        torch.Tensor, lambda each: changed[id(each)] if id(each) in changed else GpuTensor(each), result
    )


def cudnn_lstm(lstm, inputs):
    """Under any autocast, cuDNN's LSTM computes in fp16."""
    kind = torch.float16 if inputs.is_cuda and torch.is_autocast_enabled("cuda") else torch.float32

    def rounded(tensor):
        return tensor.to(kind).cpu().float()

    weights = [rounded(getattr(lstm, name)) for name in lstm._flat_weights_names]
    start = torch.zeros(1, inputs.shape[1], lstm.hidden_size)
    outputs = torch.lstm(rounded(inputs), (start, start), weights, True, 1, 0.0, lstm.training, False, False)[0]
    return outputs.to(kind).to(inputs.device), None


def simulate():
    """Returns the mode to run in."""
    answers = {
        "is_available": True,
        "is_bf16_supported": True,
        "device_count": 1,
        "current_device": 0,
        "is_current_stream_capturing": False,
        **dict.fromkeys(("_lazy_init", "get_rng_state", "set_rng_state", "manual_seed_all")),
    }
    for name, answer in answers.items():
        setattr(torch.cuda, name, lambda *arguments, answer=answer, **options: answer)
    torch._C._set_only_lift_cpu_tensors(True)
    torch.autograd.set_multithreading_enabled(False)
    torch.__future__.set_overwrite_module_params_on_conversion(True)
    torch.inference_mode = lambda mode=True: torch.set_grad_enabled(not mode)
    torch.nn.LSTM.flatten_parameters = lambda lstm: None
    torch.nn.LSTM.forward = cudnn_lstm
    return SimulatedDevice()
