"""Variables and constraints that are written on arrays, so that each reads as its equation.

Equations are written once, and are evaluated in two ways. On Pyomo's variables they give the
matrix of coefficients (`in_pyomo.py`), which is slow. On complex numbers they give all else, at
the speed of NumPy: a variable is then `1j × its tag`, a number of its own. So the real part of a
linear expression is its constant, and the imaginary part is a checksum of its coefficients. Models
with equal checksums have one matrix, which is compiled from Pyomo only once.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from hashlib import blake2b
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from tieline.model.arrays import Flags, Floats, Ints, Terms

Weighted = tuple[ArrayLike, Terms]  # coefficients, and the variables that they multiply

_FIRST_TAG = 2**26  # all tags have about this size, so that a checksum shows each coefficient
_SCRAMBLER = 0x2545F4914F6CDD1D


class Axes(NamedTuple):
    """What an array's rows and columns stand for. Only an exported model's names need this."""

    rows: Sequence[str] = ()
    steps: Ints | None = None  # the first step of each column, unless the columns are the steps
    cells: Flags | None = None  # the mask, if the array holds only some cells of a larger one


class Bounded(NamedTuple):
    """Variables or constraints: `lower ≤ terms ≤ upper`, in arrays of one shape."""

    axes: Axes
    terms: Terms
    lower: Floats
    upper: Floats
    integer: bool = False


class Differences(NamedTuple):
    """Constraints `one − other ≤ limit`."""

    one: Terms  # variables or numbers
    other: Terms
    limit: Terms  # numbers


class Model:
    """Named variables and constraints, as complex numbers."""

    dtype: ClassVar[np.dtype[Any]] = np.dtype(complex)  # of an array that can hold variables

    def __init__(
        self,
        write: Callable[["Model"], object],
        omitted: Collection[str] = (),
        *,
        lazy: bool = False,
    ) -> None:
        """`write` must add to any other model what the caller is about to add to this one."""
        self.write, self.omitted = write, omitted  # names of constraints that are left out
        self.is_lazy, self._axes = lazy, Axes()
        self.columns: dict[str, Bounded] = {}
        self.rows: dict[str, Bounded] = {}
        self.lazy: list[Differences] = []  # for the solver to add where they are violated
        self.objective: list[Weighted] = []

    def over(self, **axes: Any) -> Self:
        """Return a view of the same model, for arrays that have other `Axes`."""
        view = copy(self)
        view._axes = self._axes._replace(**axes)
        return view

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False
    ) -> Terms:
        """Return a variable for each pair of bounds."""
        assert name not in self.columns
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        terms = self._new_variables(name, lower.size, integer).reshape(lower.shape)
        self.columns[name] = Bounded(self._axes, terms, lower, upper, integer)
        return terms

    def at_most(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        if name not in self.omitted:
            self._add_rows(name, left, right, is_equation=False)

    def at_least(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        self.at_most(name, right, left)

    def equal(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        if name not in self.omitted:
            self._add_rows(name, left, right, is_equation=True)

    def difference_at_most(self, name: str, one: Terms, other: Terms, limit: Terms) -> None:
        """Add `one − other ≤ limit`, which seldom binds. A lazy model needs numbers as limits."""
        if self.is_lazy and name not in self.omitted:
            self.lazy.append(Differences(one, other, limit))
        else:
            self.at_most(name, one - other, limit)

    def minimise(self, parts: Iterable[Weighted]) -> None:
        self.objective[:] = parts

    def checksum(self) -> bytes:
        """Return a digest that is the same for models whose rows with variables are the same."""
        digest = blake2b(repr([(n, each.terms.size) for n, each in self.columns.items()]).encode())
        for each in self.rows.values():
            digest.update(each.terms.imag[each.terms.imag != 0].tobytes())
        return digest.digest()

    def rows_with_variables(self) -> Ints:
        return np.flatnonzero(np.concatenate([e.terms.imag.ravel() for e in self.rows.values()]))

    def _new_variables(self, name: str, count: int, integer: bool) -> Terms:
        first = sum(each.terms.size for each in self.columns.values())
        return 1j * tags(np.arange(first, first + count))

    def _add_rows(self, name: str, left: ArrayLike, right: ArrayLike, *, is_equation: bool) -> None:
        """Limits on the same expressions as the last, such as the two ramps, share their rows."""
        assert name not in self.rows
        difference = np.atleast_1d(np.subtract(left, right, dtype=complex))
        terms, upper = 1j * difference.imag, -difference.real
        last_name, last = next(reversed(self.rows.items()), ("", None))
        if last and not is_equation and terms.any() and np.array_equal(last.terms, -terms):
            self.rows[last_name] = last._replace(lower=np.maximum(last.lower, -upper))
        else:
            lower = upper if is_equation else np.full_like(upper, -np.inf)
            self.rows[name] = Bounded(self._axes, terms, lower, upper)


def tags(columns: Ints) -> Floats:
    """Return each column's number plus a fraction, with which unequal sums of tags differ."""
    scrambled = (columns * columns * _SCRAMBLER) >> 32 & 0xFFFFFF  # the product may overflow
    return np.asarray(_FIRST_TAG + columns + scrambled / 2**24)


def columns_of(terms: Terms) -> Ints:
    """Return each variable's column, and -1 for a number."""
    is_variable = terms.imag != 0
    columns = np.where(is_variable, terms.imag - _FIRST_TAG, -1).astype(np.int64)
    if (terms[is_variable] != 1j * tags(columns[is_variable].clip(0))).any():
        raise NotImplementedError("Only variables and numbers may stand here, and no sums.")
    return columns


def total(parts: Iterable[Weighted]) -> Any:
    """Return the sum of all the variables, each times its coefficient."""
    return sum(np.multiply(*part).sum() for part in parts)
