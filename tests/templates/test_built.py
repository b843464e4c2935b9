"""What holds for the built workbook of every template."""

import io
import re
import zipfile
from functools import cache
from xml.etree import ElementTree

import pytest

from tests.templates.workbooks import ALL_PASS, WORKBOOKS, all_values, cached_values, calculate, differences
from xlrisk.templates.catalogue import find_template, template_names
from xlrisk.templates.kit.writer import write

every_template = pytest.mark.parametrize("name", template_names())


@cache
def built(name):
    content = (WORKBOOKS / f"{name}.xlsx").read_bytes()
    return content, cached_values(content)


def parts(content):
    """Unzipped, since compressors differ."""
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return {name: package.read(name) for name in package.namelist()}


def test_there_is_a_workbook_for_each_template_and_no_other():
    assert sorted(path.stem for path in WORKBOOKS.glob("[!~]*.xlsx")) == template_names()


@every_template
def test_it_is_not_stale(name):
    content, values = built(name)
    old, new = parts(content), parts(write(find_template(name).book(), values))
    changed = [part for part in old | new if old.get(part) != new.get(part)]
    assert not changed, f"rebuild it with: python -m xlrisk.templates {name}"


@every_template
def test_a_recalculation_gives_the_cached_values(name):
    values, results = built(name)[1], calculate(name)
    assert not results.problems
    assert results["master_check"] == ALL_PASS
    assert not differences(values, all_values(find_template(name).book(), results))


@every_template
def test_excel_can_hold_its_formulas_and_validations(name):
    for part, content in parts(built(name)[0]).items():
        if part.startswith("xl/worksheets/sheet"):
            sheet = ElementTree.fromstring(content)
            assert max(len(formula.text) for formula in sheet.findall(".//{*}f")) <= 8192, part
            for rule in sheet.findall(".//{*}dataValidation/{*}formula1"):
                assert len(rule.text) <= 255, rule.text


@every_template
def test_no_number_format_lets_calc_drop_a_minus_sign(name):
    for content in parts(built(name)[0]).values():
        for shown in re.findall(r'formatCode="([^"]*\[&[gl]t;[^"]*)"', content.decode()):
            assert ";[&lt;0]-" in shown, "build it with styles.by_size"
