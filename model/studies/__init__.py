"""The maths of the studies of many variants: the searches for a target and a mix, and outages."""
