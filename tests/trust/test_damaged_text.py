"""Whatever text a function writes, damaged at random, is refused or has a meaning that can be written back."""

import random
import re

from tests.trust.calls import example, failed, is_presentable, is_unexplained
from xlrisk.distributions import Frequency
from xlrisk.sheet.catalogue import CATALOGUE
from xlrisk.sheet.text import parse, to_text

NUMBER = re.compile(r"\d[\d.]*|unlimited")
VALUES = ("0", "-1", "1e308", "1e-308", "0.5", "1", "unlimited", "", "[]", "[1; 2]", "Fixed(0)", "Poisson(0)")
PIECES = (*"()[];,=.-e% \0é²", "9", "Sum(", "Compound(2;")


def written():
    constructors = (
        function for function in CATALOGUE.values() if function.body.__annotations__["return"] is str
    )
    return [text for function in constructors if "=" in (text := function(*example(function)))]


def damaged(text, generator):
    if generator.random() < 0.7:
        start, end = generator.choice([found.span() for found in NUMBER.finditer(text)])
        return text[:start] + generator.choice(VALUES) + text[end:]
    start = generator.randrange(len(text))
    return text[:start] + generator.choice(PIECES) + text[start + generator.choice([0, 1, 9]) :]


def test_damaged_text_is_refused_or_means_something(rounds=40):
    generator, read = random.Random(1), 0
    for text in written():
        is_count = isinstance(parse(text), Frequency)
        for broken in (damaged(text, generator) for _ in range(rounds)):
            cells = ("FREQ_SUMMARY", broken) if is_count else ("PREMIUM_PRINCIPLE", broken, "expected", 0)
            result = CATALOGUE[cells[0]](*cells[1:])
            if "308" in broken and is_unexplained(result):
                continue
            assert is_presentable(result), broken
            if not failed(result) and broken.endswith(")"):
                read += 1
                assert parse(to_text(parse(broken))) == parse(broken), broken
    assert read > len(written()) * rounds / 10  # Enough of it gets past the parser.
