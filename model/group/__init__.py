"""A group of provinces: each plans for itself, and a spot market then clears between them."""
