"""The stages of a run, and all file input and output."""
