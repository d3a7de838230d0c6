"""The dispatch of a known commitment, and the rules that choose among equally good ones."""
