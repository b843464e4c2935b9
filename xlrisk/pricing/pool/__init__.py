"""A mutual pool of large claims, after Bohman and Grenander, "A mutual reinsurance scheme"."""
