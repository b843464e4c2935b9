"""Sharing a layer's premium among the sub-portfolios that it covers (Sundt 1992)."""
