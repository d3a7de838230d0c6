"""Tight loops, which Numba compiles once they have enough to do."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from typing import Any, Generic, ParamSpec

P = ParamSpec("P")

_CELLS_BEFORE_COMPILING = 50_000  # Python does these in less time than Numba takes to load


class Compiled(Generic[P]):
    """A function that fills arrays. It gives the same figures whether it is compiled or not.

    So a tiny case never loads Numba. The machine code is cached beside the source, or else in the
    user's cache folder.
    """

    def __init__(self, function: Callable[P, None], *helpers: Callable[..., object]) -> None:
        """The `helpers` are the functions that it calls. They must be in the same file."""
        self._function, self._helpers, self._cells = function, helpers, 0

    def for_cells(self, cells: int) -> Callable[P, None]:
        """Return the function to call, for work on about so many cells of an array."""
        self._cells += cells
        return self._function if self._cells < _CELLS_BEFORE_COMPILING else self._machine_code

    @cached_property
    def _machine_code(self) -> Any:
        _import_numba()
        from numba import extending, njit

        for helper in self._helpers:
            extending.register_jitable(forceinline=True)(helper)
        with suppress(RuntimeError):  # no folder can be written to
            return njit(self._function, cache=True, nogil=True)
        return njit(self._function, nogil=True)


def _import_numba() -> None:
    """Import Numba without most of SciPy, which would take a second.

    Pyomo's import hook would load it, and so would Numba's search for BLAS. No loop here needs it.
    """
    finders, blas = sys.meta_path, "scipy.linalg.cython_blas"
    sys.meta_path = [each for each in finders if not type(each).__module__.startswith("pyomo")]
    modules: dict[str, Any] = sys.modules
    modules.setdefault(blas, None)  # Python then refuses to import it.
    try:
        import_module("numba.np.arraymath")
    finally:
        sys.meta_path = finders
        if modules[blas] is None:
            del modules[blas]
