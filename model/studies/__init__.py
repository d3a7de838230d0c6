"""The maths of the studies of many variants: the search for a target, and forced outages."""
