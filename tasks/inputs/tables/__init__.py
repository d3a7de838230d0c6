"""Reading the tables that have a row for each asset or period."""
