"""The rolling method: commit each day at least cost on a forecast, then meet the real weather.

`docs/theory/rolling.md` explains it. `driver.py` and `days.py` are the place to start.
"""

from tieline.model.methods.rolling.driver import solve

__all__ = ["solve"]
