"""A value of `--set` that is a factor, such as x0.8."""

import re

import numpy as np

_FACTOR = re.compile(r"[x×*]\s*(\d+\.?\d*|\.\d+)", re.IGNORECASE)


def as_factor(value: str) -> float | None:
    """Return the factor that a value stands for, or None if it is a plain value."""
    return float(factor[1]) if (factor := _FACTOR.fullmatch(value.strip())) else None


def times(value: object, factor: float) -> str:
    """Return a number or a factor, multiplied, as `--set` takes it. Other text stays as it is."""
    if (first := as_factor(str(value))) is not None:
        return "x" + times(first, factor)
    try:
        product = float(str(value)) * factor
    except ValueError:
        return str(value)
    return np.format_float_positional(product, 12, fractional=False, trim="-")
