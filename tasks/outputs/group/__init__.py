"""The results of a group of provinces: its tables, and the figures that are shown of them."""
