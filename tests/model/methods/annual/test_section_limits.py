"""With sections, a cut-set has the limit that an LP gives, or a higher one in some steps."""

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.handmade import horizon, system
from tieline.model.methods.annual.bound.cut_sets import CutSets


def meshed(random, varying):
    def limit(low, high):
        return random.uniform(low, high, 12 if varying else 1)

    ends = [(0, 1), (1, 2), (2, 0), (0, 1), (3, 2)]
    lines = {
        f"line{i}": {"from_region": one, "to_region": other}
        | {"capacity_mw": limit(50, 200), "reverse_capacity_mw": limit(50, 200)}
        for i, (one, other) in enumerate(ends)
    }
    sections = {
        f"section{i}": {"weight": random.choice([1, 1, -1, 0.5, 0, 0], len(ends))}
        | {"capacity_mw": limit(0, 250), "reverse_capacity_mw": limit(0, 250)}
        for i in range(3)
    }
    return system(horizon(12), dict.fromkeys("abcd", 0), lines=lines, sections=sections)


@pytest.mark.parametrize("seed", range(6))
def test_against_an_lp_for_each_cut_set(seed):
    case = meshed(np.random.default_rng(seed), varying := seed % 2)
    lines, sections, cuts, step = case.lines, case.sections, CutSets.of(case), 5
    rows = np.vstack([sections.weight, -sections.weight])
    limits = np.append(sections.capacity_mw[:, step], sections.reverse_capacity_mw[:, step])
    bounds = np.column_stack([-lines.reverse_capacity_mw[:, step], lines.capacity_mw[:, step]])
    for index, inside in enumerate(cuts.members * 1):
        out = inside[lines.from_region] - inside[lines.to_region]
        for direction, limit_mw in ((out, cuts.export_mw), (-out, cuts.import_mw)):
            most_mw = -linprog(-direction, rows, limits, bounds=bounds).fun
            assert (
                most_mw - 1e-6 <= limit_mw[index, step] <= (np.inf if varying else most_mw + 1e-6)
            )


def test_a_large_network_has_each_sections_side_as_a_cut_set():
    lines = {f"line{i}": {"from_region": i, "to_region": i + 1} for i in range(7)}
    section = {"weight": np.eye(7)[3], "capacity_mw": 40}
    case = system(horizon(2), dict.fromkeys("abcdefgh", 9), lines=lines, sections={"s": section})
    cuts = CutSets.of(case)
    assert cuts.export_mw[cuts.members.tolist().index([True] * 4 + [False] * 4), 0] == 40
