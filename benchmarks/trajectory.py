"""Draw the method page's figure of a state trajectory: `python -m benchmarks.trajectory`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from tieline.data import EXAMPLE
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.horizon import solve_horizon
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.scenario import BASELINE
from tieline.tasks.inputs import read_case

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "trajectory.svg"
APRIL = 3


def main() -> None:
    case = read_case(EXAMPLE).case.in_scenario(BASELINE)
    month = case.window(case.horizon.months()[APRIL].steps)
    [trajectory], _ = solve_horizon(month, [search_multipliers(month).multipliers])
    online, days = trajectory.committed.system, 1 + np.arange(len(month.horizon)) / 24
    need_gw = Relaxation(month, CutSets.of(month)).need_mw[SYSTEM] / 1e3
    capacity_gw, minimum_gw = online.capacity_mw.ravel() / 1e3, online.minimum_mw.ravel() / 1e3
    changes = np.flatnonzero(np.diff(capacity_gw)) + 1

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tieline", "font.size": 9})
    figure, axes = plt.subplots(figsize=(8, 3.2), layout="constrained")
    axes.plot(days, need_gw, color="0.6", linewidth=0.8, label="Capacity needed")
    axes.step(days, capacity_gw, where="post", color="C0", label="Committed capacity, C")
    axes.step(days, minimum_gw, where="post", color="C1", label="Its minimum output, M(C)")
    axes.plot(days[changes], capacity_gw[changes], "o", color="C0", label="Instruction")
    axes.set(xlabel="Day of April, in the example", ylabel="GW", xlim=(1, 31), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(FIGURE, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
