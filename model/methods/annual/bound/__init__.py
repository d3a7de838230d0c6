"""The lower bound: a Lagrangian relaxation that is solved by dynamic programming."""
