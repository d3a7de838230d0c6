"""The model, written once in Pyomo. Numbers in brackets are the paper's equations."""
