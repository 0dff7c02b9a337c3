"""Checks NumPy's arrays of weights, and takes them through a circuit."""

import math
from typing import Any

from exactmc.base.complex import Complex
from exactmc.base.limits import Limits
from exactmc.base.native import Circuit, Meter
from exactmc.ccdd.native import evaluate
from exactmc.errors import InputError
from exactmc.formula import Formula

try:
    import numpy
except ImportError:
    raise ImportError("evaluate and gradients need NumPy, which comes with exactmc's extra 'numpy'") from None


def evaluated(task: Formula, circuit: Circuit, positive: Any, negative: Any, log: bool, with_gradients: bool) -> Any:
    """The values, and perhaps the gradients by the two arrays."""
    weights = _checked(positive, "positive", task, log), _checked(negative, "negative", task, log)
    if weights[0].shape != weights[1].shape:
        raise InputError(f"positive has the shape {weights[0].shape}, but negative {weights[1].shape}")
    multiplier = task.multiplier
    if isinstance(multiplier, Complex) or (log and multiplier <= 0):
        raise InputError(f"the formula's multiplier is not {'positive' if log else 'real'}, so use count")
    results = [numpy.zeros(len(weights[0])), *(numpy.zeros(array.shape) for array in weights if with_gradients)]
    evaluate(Meter(Limits()), circuit, task.num_vars, log, weights, results)
    if log:
        results[0] += math.log(int(multiplier.numerator)) - math.log(int(multiplier.denominator))
    elif multiplier != 1:
        factor = float(multiplier) if abs(multiplier) < 1e308 else math.inf if multiplier > 0 else -math.inf
        results = [array * factor for array in results]
    return results


def _checked(values: Any, name: str, task: Formula, log: bool) -> Any:
    try:
        array = numpy.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is no array: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if array.ndim != 2 or array.shape[1] != task.num_vars:
        raise InputError(f"{name} has the shape {array.shape}, and must have (batch, {task.num_vars})")
    array = numpy.ascontiguousarray(array, numpy.float64)
    is_wrong = ~(array < math.inf) if log else ~numpy.isfinite(array)
    if task.show is not None:
        is_wrong &= numpy.isin(numpy.arange(1, task.num_vars + 1), list(task.show))
    if is_wrong.any():
        row, column = map(int, numpy.argwhere(is_wrong)[0])
        fault = "NaN" if math.isnan(array[row, column]) else "infinite"
        raise InputError(f"{name}[{row}, {column}], a weight of variable {column + 1}, is {fault}")
    return array
