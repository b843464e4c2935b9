"""Every limit on size, in one place. docs/limits.md gives each to users, in the words that stand under it."""

# Cells and calls

CELL_CHARACTERS = 32_767
"""Characters in a cell, and so in a distribution's text."""

RANGE_CELLS = 2_000_000
"""Cells in one argument, after its empty end is dropped."""

TABLE_ROWS = 1_000_000
"""Rows of a table that a function returns."""

SOLVED_VALUES = 200
"""Results of one call that each need an equation solved, such as the limit that gives a reduction."""

SWEPT_VALUES = 10_000
"""Results of one call that are each calculated apart, over ranges of terms such as a count or a standard deviation."""

SIMULATED_VALUES = 50_000_000
"""Random amounts drawn in one call."""

CALL_STEPS = 2_500_000_000
"""Steps of work after which a call that searches or rates value by value takes up no further value."""

# Distributions

TEXT_DEPTH = 12
"""Distributions nested inside one another in text."""

SEVERITY_PIECES = 200
"""Layers of a ceded or retained severity, and pieces of a piecewise Pareto."""

SEVERITY_WORK = 5_000
"""Simple severities that a nested one is made of, each counted once for every band of layers over it."""

COUNT_TABLE_ROWS = 10_000
"""Probabilities in a table of counts."""

MIXED_COUNT_MEAN = 1_000_000
"""The mean of a Poisson-inverse Gaussian count, whose probabilities come by recursion."""

MIXED_COUNT_VARIANCE_RATIO = 1_000
"""The variance ratio of that count, which sets the length of its tail."""

FIT_BREAKS = 12
"""Amounts at which a fitted piecewise Pareto changes its alpha."""

FIT_THRESHOLDS = 30
"""Thresholds at which one call fits and prices a model."""

FIT_PICKS = 40
"""Layer losses and counts that one model is matched to."""

CACHED_TEXTS = 512
"""Distribution texts whose meaning is remembered."""

# Aggregate loss

EXPECTED_COUNT = 10_000_000
"""Losses a year in one portfolio of an aggregate."""

SUMMED_PORTFOLIOS = 50
"""Portfolios in one sum."""

AGGREGATE_VALUES = 200_000
"""Amounts or probabilities at which one call reads an exact aggregate loss."""

GRID_CELLS = 2**19
"""Cells of the finest grid that the aggregate engine tries."""

RECURSION_PRODUCTS = 2**36
"""Multiplications in one run of Panjer's recursion: its rows times the grid points that the severity covers."""

DISCRETE_POINTS = 2**22
"""Points of a severity that is discretised from Python."""

# Reinsurance

PROGRAMME_LAYERS = 200
"""Layers in one programme."""

INURING_ORDERS = 8
"""Different inuring orders in one programme."""

PATTERN_YEARS = 100
"""Years of a payment pattern."""

DEPENDENT_LOSSES = 200
"""Losses a year in the lowest limited layer that they may not exhaust, past which a tower is simulated."""

DEPENDENT_COUNT = 1_000
"""Losses in that layer in the worst year that has a real chance."""

SUMMED_TOWERS = 12
"""Portfolios, and scenarios, in a sum of which a part has aggregate terms, past which it is simulated."""

SIMULATED_YEARS = 1_000_000
"""Years in one simulation of a programme."""

SIMULATED_LOSSES = 100_000_000
"""Losses in all those years."""

COMPARED_STRUCTURES = 20
"""Totals in one comparison."""

EXPERIENCE_YEARS = 1_000
"""Years in the period of a loss listing."""

TRIANGLE_PERIODS = 600
"""Origins of a triangle, and its ages."""

EXPOSURE_RATINGS = 50_000
"""Layers times different curves in one exposure rating; every 200 bands count as one more curve."""

SUB_PORTFOLIOS = 500
"""Sub-portfolios that share one layer."""

LONG_TAILED_SUB_PORTFOLIOS = 100
"""Those that share an unlimited layer above an aggregate deductible, if any has a long tail."""

EXPLAINED_SUB_PORTFOLIOS = 100
"""Sub-portfolios whose bills are explained in steps."""

CURVE_RETENTIONS = 200
"""Retentions in one cost curve."""

FRONTIER_LAYERS = 2_500
"""Layers in one frontier: its limits times its attachments."""

RUIN_YEARS = 50
"""Years within which a ruin probability is asked for."""

RUIN_CAPITAL_YEARS = 100
"""Capitals in that call times its years after the first."""

# Deductibles

LASERS = 20
"""Members of an employer's plan who have a deductible of their own."""

QUOTED_POLICIES = 2_000
"""Policies that one call quotes."""

RATED_DEDUCTIBLES = 2_000
"""Different deductibles that one call rates with an aggregate limit."""

MATCHED_INTERVALS = 10_000
"""Intervals of the method of matching moments."""

MATCHED_POINTS = 2**17
"""Points of that method's recursion, up to the aggregate limit."""

FEW_POINT_CELLS = 10_000
"""Cells of a rating table by the one-point and two-point methods."""

FEW_POINT_COUNT = 100_000
"""Mean count of the one-point and two-point methods."""

# Portfolios, pools and tariffs

PORTFOLIO_ROWS = 10_000
"""Rows of a portfolio of individual risks; a row that holds in every scenario counts once for each."""

PORTFOLIO_SCENARIOS = 200
"""Scenarios of such a portfolio."""

PORTFOLIO_SEVERITIES = 200
"""Different severities, fixed amounts aside, in its compound approximation."""

PORTFOLIO_LATTICE = 2**20
"""Amounts that the aggregate loss of a portfolio with negative amounts can take."""

PORTFOLIO_WORK = 2**26
"""Those amounts times the portfolio's classes."""

POOL_CLASSES = 2_000
"""Members of a pool, and rows of their business."""

POOL_YEARS = 1_000
"""Years in a pool's history, listed or simulated."""

POOL_MEMBER_YEARS = 1_000_000
"""Members times years times runs in one simulation of a pool."""

CAPPING_THRESHOLDS = 100
"""Thresholds that one call compares for the capping of large claims."""

# Files

LISTING_LOSSES = 100_000
"""Rows of a file of losses, on the sheet that is read."""

LISTING_CELLS = 5_000_000
"""Rows times filled columns of a file of losses."""

LISTING_BYTES = 50_000_000
"""Bytes of a file of losses; a workbook's sheet may unzip to four times as many."""

UNZIPPED_BYTES = 50_000_000
"""Bytes of a workbook that is recalculated, once unzipped."""

ARRAY_CELLS = 2**21
"""Cells in one array inside a formula that is recalculated."""

FORMULA_CELLS = 2**23
"""Cells in all the arrays that one such formula holds at once."""

FILLED_CELLS = 2**21
"""Cells that the spills and array formulas of one workbook fill."""

WORKBOOK_CHARACTERS = 100_000_000
"""Characters of text in all the cells of that workbook, or in one array."""

SPILL_ROUNDS = 20
"""Times that a workbook is calculated while its spills settle on their sizes."""
