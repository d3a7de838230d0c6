"""The years that a study may be in. The options need them too, and `--help` imports no Pydantic."""

YEARS = range(1950, 2200)
