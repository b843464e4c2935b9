"""Planning and control of a reinsurer's capital, after Straub (1984)."""
