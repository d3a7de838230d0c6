"""The primal heuristic: from the relaxation to a schedule that keeps every constraint."""
