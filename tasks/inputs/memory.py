"""The memory that a case will need, against the memory that this process may still use.

The estimates err low, so that a case that would fit is not refused. They leave out the workers,
whose number is fitted to the memory.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from tieline.model.case import Case
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _

# The growth of the main process, measured on a year of 10 to 1,500 plants and on groups.
BYTES_TO_START = 300e6  # Prefect and its server
BYTES_PER_ASSET_STEP = 64  # the schedules, the result tables and their audit
BYTES_PER_SELLER_STEP = 600  # more for a renewable plant in a group, for its offers and trades
BYTES_PER_CELL = 50  # of a file, while it is read
# `ulimit` also counts the addresses that threads and Polars reserve and do not use.
ADDRESSES_TO_START, ADDRESSES_PER_BYTE, ADDRESSES_PER_CELL = 550e6, 0.2, 180

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def asset_count(case: Case) -> int:
    """Return the number of assets, counting each region as one."""
    return len(case.regions) + sum(map(len, case.assets.values()))


def asset_steps(case: Case) -> int:
    return asset_count(case) * len(case.horizon)


def require_to_read(cells: int, file: str) -> None:
    """Raise an `InputError` if a file with so many cells cannot be read."""
    if cause := _lack(BYTES_PER_CELL * cells, ADDRESSES_PER_CELL * cells):
        raise InputError([Problem(file, cause)])


def lack_to_run(case: Case, is_group: bool) -> str | None:
    """Return a message if a case that has been read cannot be solved and published."""
    seller_steps = len(case.renewables) * len(case.horizon) * is_group
    tables = BYTES_PER_ASSET_STEP * asset_steps(case) + BYTES_PER_SELLER_STEP * seller_steps
    return _lack(BYTES_TO_START + tables, ADDRESSES_TO_START + ADDRESSES_PER_BYTE * tables)


def _lack(needed: float, addresses: float) -> str | None:
    for free, limit, counts_addresses in _rooms():
        if (wanted := needed + addresses * counts_addresses) > free:
            return _(
                "it will not fit in memory. It needs about {wanted:,.1f} GB more, and {free:,.1f}"
                " GB is left ({limit}). Allow more memory, or use fewer steps or fewer plants"
            ).format(wanted=wanted / 1e9, free=max(free, 0) / 1e9, limit=limit)
    return None


def _rooms() -> Iterator[tuple[int, str, bool]]:
    """Yield the bytes left under each limit, its name, and whether it counts reserved addresses."""
    yield psutil.virtual_memory().available + _free_swap(), "RAM + swap", False
    if sys.platform != "linux":
        return
    process = psutil.Process()
    used = process.memory_info()
    for limit in _cgroup_limits():
        yield limit - used.rss, "cgroup", False
    for kind, size, flag in (psutil.RLIMIT_AS, used.vms, "v"), (psutil.RLIMIT_DATA, used.data, "d"):
        if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
            yield limit - size, f"ulimit -{flag}", True


def _free_swap() -> int:
    try:
        return psutil.swap_memory().free
    except RuntimeError:  # Windows, with its performance counters turned off
        return 0


def _cgroup_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and those above it, in version 1 or 2."""
    with suppress(OSError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers not in ("", "memory"):
                continue
            name, own = "memory.limit_in_bytes" if controllers else "memory.max", Path(path[1:])
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # With no limit, the file says "max".
                    yield int((CGROUPS / controllers / group / name).read_text())
