"""Excel on Windows: the add-in, its installation, and the Python side that xlwings calls."""
