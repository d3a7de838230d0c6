"""The annual method: the least waste with the weather known, and a proven optimality gap.

`docs/theory/method.md` explains it. `driver.py` and `stages.py` are the place to start.
"""

from tieline.model.methods.annual.driver import solve

__all__ = ["solve"]
