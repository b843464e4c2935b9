"""The worked examples of Straub (1984)."""

from xlrisk.templates.figures.figure import Figure

CAT_LIMIT, CAT_ATTACHMENT, PRIORITY = 19_000_000, 1_000_000, 100_000
CLAIMS = (("alone", "single", 3_000_000), ("shared", "A", 600_000), ("shared", "B", 2_400_000))
"""Event, profit centre and amount."""

RECOVERIES = tuple(
    Figure("Straub (1984), section 1.3", centre, column, amount, amount, 1e-6, 1e-6)
    for centre, cover, compensator in (
        ("single", 2_000_000, 900_000),
        ("A", 400_000, 100_000),
        ("B", 1_600_000, 700_000),
    )
    for column, amount in (("cat recovery", cover), ("compensator recovery", compensator))
)

YEARS_OBSERVED = 5
SCENARIOS = (
    ("windstorm", 10),
    ("fire", 20),
    ("air crash", 20),
    ("severe windstorm", 40),
    ("earthquake", 100),
)
"""With their return periods. The paper gives no amounts."""

RECORD_LENGTHS = tuple(
    Figure("Straub (1984), section 2.4", scenario, "years", years, years, 0)
    for (scenario, _), years in zip(SCENARIOS, (10, 20, 20, 40, 80), strict=True)
)
"""The length of the extended record when each scenario is built in."""
