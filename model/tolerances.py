"""How far a computed figure may be from its exact value. The audit has its own tolerances."""

ROUNDING = 1e-6  # the error in one value of a solution
NOISE_MW = 1e-5  # a constraint that is missed by less than this is kept
MARGIN_MW = 1e-3  # added to a limit that is taken from a solution, so that the solution keeps it
