"""Every limit on size, in one place. docs/limits.md gives them to users."""

CELL_CHARACTERS = 32_767
"""What Excel holds in one cell."""

RANGE_CELLS = 2_000_000
"""Cells in one argument, after its empty end is dropped."""

GRID_CELLS = 2**19
"""Cells of the finest grid that the aggregate engine tries."""

TABLE_ROWS = 2**17
"""Rows of a table that a function returns."""

SIMULATED_VALUES = 50_000_000
"""Random amounts drawn in one call."""

POOL_YEARS = 1_000
"""Years in a pool's history, listed or simulated."""

POOL_MEMBER_YEARS = 1_000_000
"""Members times years times runs in one simulation of a pool."""

LISTING_BYTES = 50_000_000
"""Size of a file of losses, unzipped if it is a workbook."""

LISTING_LOSSES = 100_000
"""Losses that a template takes from a file."""
