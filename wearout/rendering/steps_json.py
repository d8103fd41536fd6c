"""Results as strict JSON: no bare NaN or Infinity, and long numbers as strings."""

import json
import math
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symbolic.core import Step
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.formula_text import text_of
from wearout.rendering.steps_text import fill_reason
from wearout.rendering.typed import typed_text


def digits_text(value: Any, digits: int) -> str:
    """An mpmath number to `digits` significant digits; "inf" where it is infinite."""
    text = mpmath.libmp.to_str(value._mpf_, digits, min_fixed=-5, max_fixed=max(digits, 7) + 1)
    return text.lstrip("+").replace(".0e", "e").removesuffix(".0")


def as_json(data: Any) -> str:
    return json.dumps(_plain(data), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, Step):
        return {
            "reason": fill_reason(value, text_of),
            "equation": [*map(typed_text, value.equation)],
            "latex": [*map(latex_of, value.equation)],
            "conditions": [*map(typed_text, value.conditions)],
            "steps": _plain(value.substeps),
        }
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, sp.Basic):
        return typed_text(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
