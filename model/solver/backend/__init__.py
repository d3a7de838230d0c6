"""From a Pyomo model to HiGHS."""
