"""How far a computed figure may be from its exact value. The audit has its own tolerances."""

FLOAT_ERROR = 1e-9  # of plain arithmetic, as in an auction; so little never sets a price
ROUNDING = 1e-6  # the error in one value of a solver's solution
FEASIBILITY_MW = 1e-5  # a constraint that is missed by less than this is kept
NEGLIGIBLE_MW = 1e-4  # less curtailment than this needs no cause, and a line with less room is full
MARGIN_MW = 1e-3  # added to a limit that is taken from a solution, so that the solution keeps it
