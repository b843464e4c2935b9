"""The short cuts for text as constructors write it must never differ from the grammar."""

import itertools
import random

from xlrisk.distributions import Table
from xlrisk.errors import XlriskError
from xlrisk.sheet.text import reading, simple
from xlrisk.sheet.text.forms import FORMS

NUMBERS = ["0", "-0", "0.25", "1", "1.000", "2", "007", "30", "-2", "1e-06", "1e+16", "1e+999", "1,5", "5%"]


def by_grammar(text):
    try:
        return reading.read(text)
    except XlriskError:
        return None


def test_it_reads_as_the_grammar_does_or_not_at_all():
    generator, taken = random.Random(1), set()
    for form, count in itertools.product(FORMS, (1, 2, 3)):
        for names in itertools.product(form.parameters, repeat=count):
            for _ in range(40 if names == tuple(form.parameters)[:count] else 1):
                text = f"{form.name}({'; '.join(f'{name}={generator.choice(NUMBERS)}' for name in names)})"
                if (found := simple.read(text)) is not None:
                    assert found == by_grammar(text), text
                    taken.add(form.name)
    assert {"Lognormal", "Pareto", "GPD", "Poisson", "NegBin", "Fixed"} <= taken


def test_a_long_list_is_read_as_with_any_other_spacing():
    amounts = ["0", "0.25", "1.000", "007", "30", "1e-06", "1e+16"] * 3
    for last in NUMBERS:
        for form in ("Table(amounts=[{}])", "Table(amounts=[[{}]])", "Scaled(Table([{}]); 0,5)"):
            written, spaced = (form.format(gap.join([*amounts, last])) for gap in ("; ", " ; "))
            assert by_grammar(written) == by_grammar(spaced), written
    assert by_grammar(f"Table([{'; '.join(amounts)}])") == Table(list(map(float, amounts)))
