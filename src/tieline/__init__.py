"""Wind and solar curtailment, with and without an inter-provincial spot market."""
