"""Reading the time series of a case."""
