"""From times as they are written to the start of each step in UTC."""
