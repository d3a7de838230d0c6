"""The states of the dynamic program, and the transitions between them."""
