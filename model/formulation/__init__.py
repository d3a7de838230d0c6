"""The parts that the equations are written with. Numbers in brackets are the paper's equations."""
