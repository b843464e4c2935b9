"""For each limit, a job of any size. `python -m tests.trust.sizes` times each at its limit and just past it."""

import math
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tests.hosts.recalc.books import patch, write
from xlrisk import limits
from xlrisk.aggregate.engines.fixed_grid.discretise import discretise
from xlrisk.arrays import floats
from xlrisk.distributions import Exponential
from xlrisk.errors import XlriskError
from xlrisk.hosts.recalc import evaluate, reason_for, recalculate
from xlrisk.pricing.portfolio.risk_classes import Portfolio, RiskClass, Scenario
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.core.cells import OMITTED as _
from xlrisk.sheet.core.cells import CellError
from xlrisk.sheet.listing import read_listing

LOSS = "Lognormal(mean=100; cv=2)"
MEMBERS = [["North", 69, 690], ["South", 230, 2300]]
BUSINESS = [["North", 100, "Exponential(mean=10)"], ["South", 50, "Exponential(mean=100)"]]
_BOUND_OVER_TOP = 4.6


@dataclass(frozen=True)
class Job:
    prepare: Callable
    """From a size and a folder to a call, whose input is then ready."""
    words: str = ""
    """What the refusal says, if not the limit itself."""
    boundless: bool = False
    """The size is typed as a number, so it can be far past the limit at no cost to the user."""


def call(name, *cells):
    return partial(CATALOGUE[name], *cells)


def rising(count, low=1.0, high=2.0):
    return [[low + (high - low) * (i + 0.5) / count] for i in range(count)]


def listing(rows, folder):
    path = folder / "losses.csv"
    path.write_text("year,loss\n" + "".join(f"{2000 + i % 20},{1000 + i % 977}.5\n" for i in range(rows)))
    return partial(read_listing, path)


def wide_listing(size, folder):
    path, row = folder / "wide.csv", "2020,1234.5" + ",some words" * 90 + "\n"
    with path.open("w") as file:
        if size > limits.LISTING_BYTES:
            file.truncate(size)
        else:
            file.write("year,loss" + ",note" * 90 + "\n" + row * (size // len(row) - 1))
    return partial(read_listing, path)


def workbook(size, folder):
    """Its sheet is rows of ten numbers."""
    small, path, part = (
        write(folder / "small.xlsx", {"A1": 1}),
        folder / "large.xlsx",
        "xl/worksheets/sheet1.xml",
    )
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, True, 1) as copy:
        for name in set(source.namelist()) - {part}:
            copy.writestr(name, source.read(name))
        head, tail = source.read(part).split(b"</sheetData>")
        block = (b"<row>" + b'<c s="0" t="n"><v>12345.678901</v></c>' * 10 + b"</row>") * 100
        with copy.open(part, "w") as sheet:
            sheet.write(head)
            for _block in range(size // len(block) + (1 if size > limits.UNZIPPED_BYTES else -1)):
                sheet.write(block)
            sheet.write(b"</sheetData>" + tail)
    return partial(recalculate, path, folder / "copy.xlsx")


def long_spills(cells, folder):
    """Two spills, of which the file states the size but holds no values."""
    path = write(folder / "long.xlsx", dict.fromkeys(("A1", "C1"), f"#=SEQUENCE({cells // 4},2)"))
    rows = math.ceil(cells / 4)
    sheet = "xl/worksheets/sheet1.xml"
    patch(
        path,
        sheet,
        lambda x: x.replace('ref="A1"', f'ref="A1:B{rows}"').replace('ref="C1"', f'ref="C1:D{rows}"'),
    )
    return partial(recalculate, path, folder / "long copy.xlsx")


def growing_spills(rounds, folder):
    """Each spill's size waits on the one after it."""
    cells = {f"{chr(64 + i)}1": f"#=SEQUENCE(1+COUNT({chr(65 + i)}2))" for i in range(1, rounds - 1)}
    return partial(
        recalculate, write(folder / "spills.xlsx", cells | {f"{chr(63 + rounds)}1": "#=SEQUENCE(2)"})
    )


def nested_layers(pieces):
    attachments = "; ".join(str(10 * i + 10) for i in range(24))
    inner = "; ".join(f"Exponential({100 + i})" for i in range(math.ceil(pieces / 49) - (pieces % 10 == 0)))
    return f"Retained(Mixture([{inner}]); 5; [{attachments}]; 0.5)"


def signed(classes, size, limit):
    """The number of amounts that the total takes cannot be set exactly, so it is a tenth off the limit."""
    top = round(limit * (0.9 if size <= limit else 1.1) / classes / _BOUND_OVER_TOP)
    amounts = (-1.0, float(top), *map(float, range(1, classes - 1)))
    scenario = Scenario(1.0, tuple(RiskClass(f"c{i}", 1, ((x, 0.5),)) for i, x in enumerate(amounts)))
    return partial(Portfolio((scenario,)).exact_cdf_and_stop_loss, floats([500]))


def broad_listing(cells, folder):
    path = folder / "broad.csv"
    path.write_text(
        "loss" + ",note" * 99 + "\n" + ("1234.5" + ",x" * 99 + "\n") * (math.ceil(cells / 100) - 1)
    )
    return partial(read_listing, path)


def net(count, loss="Pareto(1.8; 100)", capacity=300):
    """Every loss reaches the layer."""
    return f"NetTotal({count}; {loss}; 100; 100; aggregate_limits={capacity})"


def formula(text):
    return lambda: evaluate(text)[0][0]


def function(prepare, words="", boundless=False):
    return Job(lambda size, _folder: call(*prepare(size)), words, boundless)


JOBS = {
    "CELL_CHARACTERS": function(lambda n: ("SEV_CDF", 1, "Fixed(" + " " * (n - 8) + "1)")),
    "RANGE_CELLS": function(lambda n: ("SEV_LEV", 1.5, (rising(1000) * (n // 1000 + 1))[:n])),
    "TABLE_ROWS": function(lambda n: ("SEV_DISCRETISE", LOSS, 0.1, n), boundless=True),
    "TEXT_DEPTH": function(lambda n: ("SEV_TVAR", 0.9, "Layer(" * (n - 1) + LOSS + "; 1e5; 1)" * (n - 1))),
    "INURING_ORDERS": function(
        lambda n: ("AGG_NET", 2, LOSS, [["limit", "attachment", "order"], *([9, 9, i + 1] for i in range(n))])
    ),
    "PATTERN_YEARS": function(lambda n: ("AGG_PAID", [[1 / n]] * n, 2, LOSS)),
    "SEVERITY_PIECES": function(lambda n: ("SEV_RETAINED", LOSS, 0.5, rising(n, 0, n))),
    "SEVERITY_WORK": function(lambda n: ("SEV_SUMMARY", nested_layers(n))),
    "COUNT_TABLE_ROWS": function(lambda n: ("FREQ_SUMMARY", "CountTable(" + "0;" * (n - 1) + "1)")),
    "MIXED_COUNT_MEAN": function(
        lambda n: ("FREQ_SUMMARY", f"PoissonInverseGaussian(mean={n}; variance_ratio=2)"), boundless=True
    ),
    "MIXED_COUNT_VARIANCE_RATIO": function(
        lambda n: ("FREQ_SUMMARY", f"PoissonInverseGaussian(mean=9; variance_ratio={n})"), boundless=True
    ),
    "EXPECTED_COUNT": function(lambda n: ("AGG_QUANTILE", 0.995, n, LOSS), boundless=True),
    "SUMMED_PORTFOLIOS": function(
        lambda n: (
            "AGG_TVAR",
            0.99,
            f"Sum([{'; '.join(f'Compound(2; Gamma(2; {i + 9}))' for i in range(n))}])",
        )
    ),
    "AGGREGATE_VALUES": function(lambda n: ("AGG_TVAR", rising(n, 0, 1), 10, LOSS)),
    "RECURSION_PRODUCTS": function(
        lambda n: ("PANJER", 3, "Pareto(1.1; 1)", 1, min(math.isqrt(n - 1) + 1, limits.TABLE_ROWS)),
        "would take too long",
        boundless=True,
    ),
    "DISCRETE_POINTS": Job(lambda n, _folder: partial(discretise, Exponential(1), 1e-5, n), boundless=True),
    "SOLVED_VALUES": function(lambda n: ("DEDUCTIBLE_LIMIT", 100, LOSS, rising(n, 0.05, 0.5), 3)),
    "SWEPT_VALUES": function(lambda n: ("STOPLOSS_NP", 230, 200, rising(n, 10, 20), 0.5)),
    "QUOTED_POLICIES": function(
        lambda n: (
            "DEDUCTIBLE_QUOTE",
            [[f"P{k}", 300 + k / 9, 1e4, 20, 100, 300, 10, 80, 5] for k in range(n)],
            LOSS,
        )
    ),
    "LASERS": function(
        lambda n: (
            "STOPLOSS_EMPLOYER",
            200,
            LOSS,
            500,
            1.1,
            None,
            None,
            [[f"M{k}", 600 + k, 1, 900] for k in range(n)],
        )
    ),
    "RATED_DEDUCTIBLES": function(lambda n: ("DEDUCTIBLE_REBATE", rising(n, 50, 200), LOSS, 300, 3)),
    "MATCHED_INTERVALS": function(
        lambda n: ("DEDUCTIBLE_REBATE", 100, LOSS, 300, 3, "matching_moments", n), boundless=True
    ),
    "MATCHED_POINTS": function(
        lambda n: ("DEDUCTIBLE_REBATE", 100, LOSS, n - 1.5, 2000, "matching_moments", 100)
    ),
    "FEW_POINT_CELLS": function(
        lambda n: ("DEDUCTIBLE_REBATE", 100, LOSS, rising(n, 100, 500), 3, "two_point_1")
    ),
    "FEW_POINT_COUNT": function(lambda n: ("DEDUCTIBLE_REBATE", 100, LOSS, 50 * n, n, "two_point_1")),
    "FIT_BREAKS": function(lambda n: ("FIT_SEVERITY", rising(1000), "PiecewisePareto", 1, _, rising(n))),
    "FIT_THRESHOLDS": function(
        lambda n: ("FIT_MODEL_RANGE", rising(200, 1, 9), [[2020]] * 200, rising(n), [[2, 2], [4, 4]])
    ),
    "FIT_PICKS": function(lambda n: ("FIT_LAYERS", [[1, 1 + i, 1 / (1 + i)] for i in range(n)])),
    "EXPERIENCE_YEARS": function(lambda n: ("EXPERIENCE_YEARS", [[5], [7]], [[1], [2]], [[1, n]])),
    "TRIANGLE_PERIODS": function(
        lambda n: (
            "DEVELOP_ULTIMATE",
            [[(i + 9.5) * j if i + j <= n else None for j in range(1, n + 1)] for i in range(n)],
        )
    ),
    "PROGRAMME_LAYERS": function(
        lambda n: ("EXPERIENCE_BURN", rising(1000, 0, n), [[2020]] * 1000, [[1, i] for i in range(n)])
    ),
    "DEPENDENT_LOSSES": function(
        lambda n: ("AGG_QUANTILE", 0.995, net(f"Poisson({n})", capacity=60 * n)), boundless=True
    ),
    "DEPENDENT_COUNT": function(
        lambda n: ("AGG_QUANTILE", 0.995, net(f"CountTable(0.5; 0.49; {'0;' * (n - 2)} 0.01)"))
    ),
    "SUMMED_TOWERS": function(
        lambda n: (
            "AGG_QUANTILE",
            0.995,
            f"Sum([{'; '.join([net('Poisson(1.5)')] * n)}])",
        )
    ),
    "SIMULATED_YEARS": function(
        lambda n: ("AGG_QUANTILE", 0.995, f"Simulated({net('Poisson(3)')}; {n})"), boundless=True
    ),
    "SIMULATED_LOSSES": function(
        lambda n: ("AGG_QUANTILE", 0.995, f"Simulated({net('Poisson(1000)')}; {math.ceil(n / 1000)})")
    ),
    "COMPARED_STRUCTURES": function(
        lambda n: ("AGG_COMPARE", [[f"s{i}", net(f"Poisson({1 + i / 10})")] for i in range(n)])
    ),
    "RUIN_YEARS": function(lambda n: ("RUIN_PROBABILITY", 2000, 1200, 10, LOSS, n), boundless=True),
    "RUIN_CAPITAL_YEARS": function(lambda n: ("RUIN_PROBABILITY", rising(n, 500, 2000), 1200, 10, LOSS, 2)),
    "LONG_TAILED_SUB_PORTFOLIOS": function(
        lambda n: (
            "XL_ALLOC",
            [[f"p{i}", 0.01, f"Pareto(2.5; {50 + i / 9})"] for i in range(n)],
            *("unlimited", 100, *[_] * 5, 50),
        )
    ),
    "SUB_PORTFOLIOS": function(
        lambda n: (
            "XL_ALLOC",
            [[f"p{i}", 0.01, f"Pareto(1.2; {50 + i / 9})"] for i in range(n)],
            100,
            100,
            1,
            1,
        )
    ),
    "EXPLAINED_SUB_PORTFOLIOS": function(
        lambda n: (
            "XL_ALLOC_STATEMENT",
            [[f"p{i}", 0.01, f"Pareto(1.2; {50 + i / 9})"] for i in range(n)],
            [[f"p{i}", 0.02, f"Pareto(1.2; {50 + i / 9})", 1 + i / 99] for i in range(n)],
            *(100, 100, 1, 1),
        )
    ),
    "SIMULATED_VALUES": function(
        lambda n: ("XL_ALLOC_SIMULATED", [["a", 96, LOSS]], 100, 0, 1, 1, *[_] * 5, math.ceil(n / 100)),
        boundless=True,
    ),
    "CURVE_RETENTIONS": function(
        lambda n: ("RETENTION_CURVE", 400, LOSS, 2000, 0.05, 0.5, "exact", rising(n, 200, 2000))
    ),
    "FRONTIER_LAYERS": function(
        lambda n: ("RETENTION_FRONTIER", 3, LOSS, 500, [[100.0 + row] for row in range(n)])
    ),
    "POOL_YEARS": function(lambda n: ("POOL_SIMULATE", MEMBERS, BUSINESS, n, *[_] * 4, 2), boundless=True),
    "POOL_MEMBER_YEARS": function(
        lambda n: ("POOL_SIMULATE", MEMBERS, BUSINESS, 25, _, _, _, 5, math.ceil(n / 50)),
        "runs at most",
        boundless=True,
    ),
    "CAPPING_THRESHOLDS": function(
        lambda n: ("TARIFF_CAPPING_BIAS", *CATALOGUE["TARIFF_CAPPING_BIAS"].example[:2], rising(n, 50, 500))
    ),
    "PORTFOLIO_ROWS": function(
        lambda n: ("PORTFOLIO_MOMENTS", [[f"c{i}", 10, 0.01, 100 + i] for i in range(n)])
    ),
    "PORTFOLIO_SCENARIOS": function(
        lambda n: (
            "PORTFOLIO_TABLE",
            500,
            [["c", 100, 0.01 + i / 1e4, 100, f"s{i}", 1 / n] for i in range(n)],
        )
    ),
    "PORTFOLIO_SEVERITIES": function(
        lambda n: (
            "PORTFOLIO_TABLE",
            500,
            [[f"c{i}", 2, 0.01, f"Gamma(2; {50 + i})"] for i in range(n)],
            None,
            None,
            "jewell",
        )
    ),
    "PORTFOLIO_LATTICE": Job(lambda n, _folder: signed(1, n, limits.PORTFOLIO_LATTICE), "round the amounts"),
    "PORTFOLIO_WORK": Job(lambda n, _folder: signed(128, n, limits.PORTFOLIO_WORK), "round the amounts"),
    "POOL_CLASSES": function(
        lambda n: ("POOL_LIMITS", [[f"m{i}", 50, f"Gamma(2; {99 + i})"] for i in range(n)], 500)
    ),
    "EXPOSURE_RATINGS": function(
        lambda n: ("EXPOSURE_RATE", [[4000, 300]], rising(n, 1, 999), 1000, 0.65, 3)
    ),
    "LISTING_CELLS": Job(broad_listing),
    "LISTING_LOSSES": Job(listing),
    "LISTING_BYTES": Job(wide_listing, f"{limits.LISTING_BYTES // 10**6} MB"),
    "UNZIPPED_BYTES": Job(workbook),
    "ARRAY_CELLS": Job(lambda n, _folder: formula(f"=SUM(SEQUENCE({math.ceil(n / 4)},4)*2)")),
    "FILLED_CELLS": Job(long_spills),
    "SPILL_ROUNDS": Job(growing_spills),
}


def refusal(job):
    """Why the call failed, or empty text."""
    try:
        result = job()
    except XlriskError as error:
        return str(error)
    return reason_for(result) if isinstance(result, CellError) else ""


def refusals_under_a_cap(megabytes):
    """Each limit's refusals, in a process that has only so much more memory than it holds by now."""
    import resource

    held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + megabytes * 2**20, resource.RLIM_INFINITY))
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, job in JOBS.items():
            sizes = [getattr(limits, name) + 1, *[10**13] * job.boundless]
            found[name] = [refusal(job.prepare(size, Path(folder))) for size in sizes]
    return found


def measure(name, size):
    import resource

    with tempfile.TemporaryDirectory() as folder:
        job = JOBS[name].prepare(size, Path(folder))
        start, before = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        reason = refusal(job)
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(f"{name} {size:,}: {time.process_time() - start:.2f} s, {megabytes:.0f} MB {reason}", flush=True)


if __name__ == "__main__":
    import multiprocessing

    for name in sys.argv[1:] or JOBS:
        for size in (getattr(limits, name), getattr(limits, name) + 1):
            process = multiprocessing.get_context("fork").Process(target=measure, args=(name, size))
            process.start()
            process.join()
