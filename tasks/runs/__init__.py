"""Comparing two runs: their results, their inputs, and what each change of input did."""
