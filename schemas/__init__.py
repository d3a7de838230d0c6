"""Each input table, result table and setting, declared once."""
