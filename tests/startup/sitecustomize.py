"""Runs at the start of the tests, and of each Python process that they start."""

import gc

# A third of the time that it takes to import Prefect goes on searching for garbage.
gc.set_threshold(200_000)
