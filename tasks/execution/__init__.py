"""Where the solver's jobs run, and how their results are cached."""
