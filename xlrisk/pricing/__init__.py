"""One module for each pricing question."""
