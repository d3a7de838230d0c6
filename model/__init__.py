"""The power system and its maths. No Prefect, no files."""
