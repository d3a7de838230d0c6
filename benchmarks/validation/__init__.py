"""Everything on docs/theory/validation.md: a backcast of Kyushu, and Gansu beside the paper."""
