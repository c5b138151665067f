import numpy as np
import onnxruntime
import pytest
from onnx import TensorProto, helper, numpy_helper

from nparse.model.onnx.quantizing import quantized


@pytest.mark.parametrize(("is_transformer", "is_close"), [(True, True), (False, False)])
def test_one_huge_vector_does_not_blur_a_transformers_others(is_transformer, is_close):
    random = np.random.default_rng(0)
    matrix, vectors = (random.normal(size=shape).astype(np.float32) for shape in ((32, 16), (1, 5, 32)))
    vectors[0, 0] *= 1000
    given, result = (helper.make_tensor_value_info(name, TensorProto.FLOAT, [1, 5, None]) for name in ("x", "y"))
    product = helper.make_node("MatMul", ["x", "w"], ["y"], "product")
    graph = helper.make_graph([product], "product", [given], [result], [numpy_helper.from_array(matrix, "w")])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)

    session = onnxruntime.InferenceSession(quantized(model.SerializeToString(), is_transformer))
    [found] = session.run(None, {"x": vectors})
    assert np.allclose(found[0, 1:], (vectors @ matrix)[0, 1:], atol=0.5) == is_close
