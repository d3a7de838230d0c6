"""From a Pyomo model to HiGHS. No other package imports highspy."""
