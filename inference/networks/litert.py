"""LiteRT's interpreter and model schema. It is slow to load, so import it where it is used.

LiteRT has no build for Intel Macs. TensorFlow has one, which holds the same interpreter under its older name.
"""

import os
from importlib.util import find_spec

if find_spec("ai_edge_litert"):
    from ai_edge_litert.interpreter import Interpreter
    from ai_edge_litert.schema_py_generated import BuiltinOperator, Model
else:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    from tensorflow.lite.python.interpreter import Interpreter
    from tensorflow.lite.python.schema_py_generated import BuiltinOperator, Model

__all__ = ["BuiltinOperator", "Interpreter", "Model"]
