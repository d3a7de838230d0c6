"""The trading mechanism of the paper's section 2: contracts, spot clearing and settlement."""
