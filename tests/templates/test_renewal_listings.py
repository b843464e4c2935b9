"""Renewal on users' own listings: no invented data, the questions that they call for, and the broker's copy."""

import numpy as np
import openpyxl
import pytest
from scipy import integrate

from tests.shared import data_column, shared_file
from tests.templates.workbooks import ALL_PASS, cached_values, calculate, filled, parts
from xlrisk.cli.main import main
from xlrisk.hosts.recalc import read_bar
from xlrisk.sheet.listing import Listing
from xlrisk.templates.kit.rating.starting_terms import starting_terms
from xlrisk.templates.kit.writer import write
from xlrisk.templates.renewal import TEMPLATE, example

_DRAW = np.random.default_rng(11)
YEARS = np.repeat(np.arange(2016, 2026), 8)
LOSSES = np.round(500_000 * (1 + _DRAW.pareto(1.7, YEARS.size)), 2)
NO_ALTERNATIVES = {"option_a_table": [[None] * 8], "option_b_table": [[None] * 8]}
CLEARED = dict.fromkeys(("cedant", "subject_premium", "reported_from", "inflation", "largest_loss"))


def one_layer(limit, attachment):
    return {"layer_table": [["Only", limit, attachment, 1, None, None, "unlimited", 0]], **NO_ALTERNATIVES}


def pareto_loss(large, threshold, years, limit, attachment, known=None):
    """A year's loss to the layer under a Pareto whose alpha is a gamma. `known` losses are not censored."""
    known, logs = known or large.size, np.log(large / threshold).sum()
    in_layer = integrate.quad(
        lambda x: (1 + np.log(x / threshold) / logs) ** -known, attachment, attachment + limit
    )
    return (large.size + 0.5) / years * in_layer[0]


@pytest.fixture
def written(tmp_path):
    def write_book(losses, years, **said):
        listing = Listing(tuple(np.asarray(losses).tolist()), tuple(np.asarray(years).tolist()), "", **said)
        (path := tmp_path / "renewal.xlsx").write_bytes(write(TEMPLATE.book(listing), {}))
        return path

    return write_book


def test_losses_pasted_over_the_example_take_nothing_from_it():
    pasted = {"losses": LOSSES.tolist(), "loss_years": YEARS.tolist(), "size_choice": "Pareto"}
    pasted |= {"threshold": 600_000, **one_layer(3e6, 3e6)}
    results = calculate("renewal", **pasted)
    assert "the subject premium" in results["master_check"] and "largest possible" in results["master_check"]
    assert results["total_premium"] == results["offered_premium"] == "no price"
    results = calculate("renewal", **pasted, **CLEARED)
    assert results["total_expected_loss"] == pytest.approx(
        pareto_loss(LOSSES[LOSSES > 6e5], 6e5, 10, 3e6, 3e6)
    )


def test_a_shorter_listing_pasted_over_the_example_has_no_price():
    left = example.invented_listing().losses[40:]
    results = calculate("renewal", losses=[*LOSSES[:40].tolist(), *left], **one_layer(3e6, 3e6), **CLEARED)
    assert "still contains some of the invented example" in results["master_check"]
    assert results["total_premium"] == "no price"


def test_a_file_brings_no_cap_premium_or_profile_and_nil_claims_change_nothing(written):
    path = written([0, 0, 0, *LOSSES], [2016, 2020, 2025, *YEARS])
    terms = {"size_choice": "Pareto", "threshold": LOSSES.min(), **one_layer(2e7, 3e7)}
    results = calculate(path, **terms)
    for name in (*CLEARED, "profile", "premium_history", "loss_ratio", "curve", "premium_trend"):
        assert not filled(results, name), name
    assert results["total_expected_loss"] == pytest.approx(pareto_loss(LOSSES, LOSSES.min(), 10, 2e7, 3e7))
    assert read_bar(results).warnings == (
        "Only lies above every listed loss, so experience can't test its price.",
    )


def test_losses_at_one_limit_are_censored(written):
    ground_up = 12_500 / ((np.arange(1000) + 0.5) / 1000)  # A Pareto with an alpha of 1.
    losses = _DRAW.permutation(np.minimum(ground_up, 50_000))
    assert (losses == 50_000).sum() == 250
    results = calculate(written(losses, np.arange(1000) % 10 + 2016), size_choice="Pareto", **NO_ALTERNATIVES)
    assert (
        results["master_check"] == ALL_PASS
        and "250 losses of 50,000 met a policy limit" in results["assumptions"]
    )
    bottoms, limits = (np.array(filled(results, f"layer_{name}")) for name in ("attachments", "limits"))
    assert (bottoms + limits).max() == results["loss_cap"] == 50_000
    assert filled(results, "fitted_losses") == pytest.approx(
        100 * 12_500 * np.log1p(limits / bottoms), rel=0.005
    )


def test_each_policy_limit_censors_its_loss_and_bounds_next_years(written):
    limits = np.tile([1e6, 2e6, np.inf, 5e6], 20)
    losses = np.minimum(LOSSES, limits)
    path = written(losses, YEARS, policy_limits=tuple(x if x < np.inf else None for x in limits.tolist()))
    results = calculate(
        path, size_choice="Pareto", threshold=losses.min(), subject_premium=6e10, **one_layer(2.5e6, 1.5e6)
    )
    assert "rate on the subject premium is under" in " ".join(read_bar(results).warnings)
    reach, known = np.clip(limits[:4], 1.5e6, 4e6), (losses < limits).sum()
    by_policy = [pareto_loss(losses, losses.min(), 10, top - 1.5e6, 1.5e6, known) for top in reach]
    assert results["total_expected_loss"] == pytest.approx(np.mean(by_policy))
    assert "Losses!C9 is below its loss" in calculate(path, policy_limits=[None, 2000])["master_check"]


def test_a_tail_that_ends_starts_with_layers_below_its_end(written):
    losses = _DRAW.permutation(1000 + 300 * (1 - np.sqrt((np.arange(80) + 0.5) / 80)))
    results = calculate(written(losses, YEARS), **NO_ALTERNATIVES)
    assert results["master_check"] == ALL_PASS
    assert sum(filled(results, "fitted_losses")) == pytest.approx(
        sum(filled(results, "burning_costs")) * 80.5 / 80, rel=0.02
    )


def test_every_year_of_a_long_period_counts(written):
    years = [*range(1976, 2016), *np.repeat(np.arange(2016, 2024), 5)]
    results = calculate(written(LOSSES, years, inflation=0), threshold=LOSSES.min(), **NO_ALTERNATIVES)
    assert results["master_check"] == ALL_PASS
    assert results["yearly_count"] == pytest.approx(80.5 / 48)


@pytest.mark.parametrize("inflation", [None, 0.07])
@pytest.mark.parametrize("losses", [(7.0, 9.0, 30.0), (0.0, 4.0, 9.0), (0.011, 0.012, 0.9), (1.0, 5.0, 1e12)])
def test_any_listing_starts_with_layers_that_its_losses_reach(losses, inflation):
    terms = starting_terms(Listing(losses, (2020,) * len(losses), "", inflation=inflation))
    indexed = np.array([loss for loss in losses if loss]) * (1 + (inflation or 0))
    assert all(indexed.min() <= row.attachment < indexed.max() and row.limit > 0 for row in terms.layers)


@pytest.mark.parametrize(
    ("file", "question", "answer"),
    [
        ("danish_fire", None, ["--column", "total"]),
        ("secura_motor", "2001 has 7 losses", ["--years", "1988-2000"]),
        ("norwegian_fire", "grow by 11.4% a year", ["--inflation", "8.7%"]),
        ("loss_alae", "--years N", ["--years", "5"]),
    ],
)
def test_each_real_listing_is_quoted_after_its_question(file, question, answer, tmp_path, capsys):
    column = {"danish_fire": "total", "loss_alae": "loss"}.get(file, "size")
    command = ["new", "renewal", "--losses", str(shared_file(f"data/{file}.csv")), "--column", column, "-o"]
    if file == "secura_motor":
        asked = tmp_path / "asked.xlsx"
        assert main([*command, str(asked)]) == 1
        printed = capsys.readouterr()
        assert question in printed.err and "Initial premium" not in printed.out and asked.exists()
    target = tmp_path / "renewal.xlsx"
    assert main([*command, str(target), *answer]) == 0
    assert "Initial premium" in capsys.readouterr().out
    if unsaid := {"norwegian_fire": "inflation", "loss_alae": "years_given"}.get(file):
        assert question in calculate(target, **{unsaid: None})["master_check"]
    saved = openpyxl.load_workbook(target, read_only=True, data_only=True)["Quote"]
    rows = {row[0]: [cell for cell in row[1:] if cell not in (None, "")] for row in saved.values}
    for on_line, cost, exhausted in zip(
        *(rows[label] for label in ("Rate on line", "Cost of a reinstatement", "Probability of exhaustion")),
        strict=False,
    ):
        assert exhausted < 0.1 and on_line < (0.5 if cost else 1.5)
    if file == "danish_fire":
        results = calculate(target, threshold=10, **one_layer(10, 10))
        assert results["yearly_count"] == pytest.approx(109.5 / 11)
        in_layer = np.clip(np.array(data_column(f"{file}.csv", "total")) - 10, 0, 10)
        assert filled(results, "burning_costs") == pytest.approx([in_layer.sum() / 11])


def test_securas_top_layer_moves_little_with_a_year_or_a_working_layer(written):
    path = written(
        data_column("secura_motor.csv", "size"),
        np.array(data_column("secura_motor.csv", "year"), int),
        inflation=0,
    )
    layers = [["Low", 1e6, 1.3e6, 1, None, None, "unlimited", 0], ["Top", 8e6, 8e6, 1, None, None, 1, 1]]
    both, alone = (
        calculate(path, layer_table=table, last_year_given=last, **NO_ALTERNATIVES)
        for table, last in ((layers, 2001), (layers[1:], 2000))
    )
    assert both["master_check"] == ALL_PASS and layers[0][2] < both["model_threshold"]
    low, fitted, high = (np.array(filled(both, f"{name}_losses")) for name in ("low", "fitted", "high"))
    assert (low < fitted).all() and (fitted < high).all() and high[1] < low[0]
    tops = [fitted[1] * 14, filled(alone, "fitted_losses")[0] * 13]
    assert tops[0] == pytest.approx(tops[1], rel=0.1)
    # Beirlant and others fit the 95 claims above 2,580,026: by Hill's estimate, or a GPD, which is heavier.
    alpha = 1 / 0.2710874
    hill = 95 * 2_580_026**alpha * (8e6 ** (1 - alpha) - 16e6 ** (1 - alpha)) / (alpha - 1)
    assert hill < tops[0] < 1.5 * hill
    one_family = {"threshold": 1.25e6, "size_choice": "Lognormal", **NO_ALTERNATIVES}
    warned = read_bar(calculate(path, layer_table=layers[1:], last_year_given=2000, **one_family)).warnings
    assert "smaller losses are shaping its price" in " ".join(warned)


def test_the_brokers_copy_holds_the_price_and_nothing_of_the_listing_or_the_loading(tmp_path):
    listing, quote, copy = (tmp_path / name for name in ("zebra_claims.csv", "quote.xlsx", "copy.xlsx"))
    rows = "".join(f"{year},{loss}\n" for year, loss in zip(YEARS[:19], LOSSES, strict=False))
    listing.write_text(f"Year,Loss\n{rows}")
    assert main(["new", "renewal", "--losses", str(listing), "--years", "2016-2018", "-o", str(quote)]) == 0
    results = calculate(quote)
    assert read_bar(results).warnings and b"zebra" in b"".join(parts(quote.read_bytes()).values())
    assert main(["recalc", str(quote), "-o", str(copy), "--values"]) == 0

    shown = cached_values(copy.read_bytes())
    on_sheet = [value for (sheet, *_), value in shown.items() if sheet == "Broker"]
    assert pytest.approx(results["total_premium"]) in on_sheet
    assert {sheet for sheet, *_ in shown} <= {"Broker", "xlrisk"}
    figures = [*LOSSES[:19], results["total_expected_loss"], results["total_loss_ratio"]]
    figures += [x for name in ("loadings", "burning_costs", "selected_losses") for x in filled(results, name)]
    words = ["zebra", "loading", "burning", "pareto", "recoveries", "losses", "brokerage", ">0.15<", "15%"]
    every_byte = b"".join(parts(copy.read_bytes()).values()).lower()
    assert not [
        secret for secret in (*words, *(str(x)[:8] for x in figures)) if secret.encode() in every_byte
    ]
