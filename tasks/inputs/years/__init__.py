"""Studying another year than that of the files: its calendar, its load and its contracts."""
