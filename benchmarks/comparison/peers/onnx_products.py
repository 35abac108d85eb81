"""A product of bytes in ONNX Runtime."""

import os
from functools import partial

import onnxruntime
from onnx import helper

from ..arrays import Array
from ..case import Call

OPSET, IR_VERSION = 13, 8


def matmul_integer(out: Array, a: Array, b: Array) -> Call:
    """Both operands are inputs, so each call packs them, as risec's does."""
    values = {
        name: helper.make_tensor_value_info(name, helper.np_dtype_to_tensor_dtype(array.dtype), array.shape)
        for name, array in (("a", a), ("b", b), ("out", out))
    }
    node = helper.make_node("MatMulInteger", ["a", "b"], ["out"])
    graph = helper.make_graph([node], "product", [values["a"], values["b"]], [values["out"]])
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION)

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = int(os.environ["OMP_NUM_THREADS"])
    session = onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
    binding = session.io_binding()
    binding.bind_cpu_input("a", a)
    binding.bind_cpu_input("b", b)
    binding.bind_output("out", "cpu", 0, out.dtype, out.shape, out.ctypes.data)
    return partial(session.run_with_iobinding, binding)
