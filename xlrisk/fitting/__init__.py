"""Distributions estimated from observed losses and counts."""
