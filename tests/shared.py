"""Real losses and reference values, which lie beside the checkout. A test that needs them skips without."""

import csv
import json
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_file(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not here; it is not part of the project")
    return path


def data_rows(name):
    """A file of ../shared/data as cells would hold it, header first."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with shared_file(f"data/{name}").open(newline="") as file:
        return [[cell(text) for text in row] for row in csv.reader(file)]


def data_column(name, header):
    headers, *rows = data_rows(name)
    return [row[headers.index(header)] for row in rows]


def reference(case):
    """A case of reference.json, to compare with `==` at the tolerance that it states."""
    cases = {entry["id"]: entry for entry in json.loads(shared_file("reference.json").read_text())}
    tolerance = cases[case]["tolerance"]
    return pytest.approx(cases[case]["value"], rel=tolerance.get("rel", 0), abs=tolerance.get("abs", 0))
