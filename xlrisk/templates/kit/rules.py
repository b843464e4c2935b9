"""What an input may be. One rule makes the data validation, the red mark and the message in words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from xlrisk.sheet.core.results import UNLIMITED
from xlrisk.templates.kit.formulas import quoted
from xlrisk.templates.kit.styles import Style


@dataclass(frozen=True)
class Rule:
    words: str
    """Follows "it must be"."""
    holds: str
    """A condition on the filled cell `{0}`."""
    passing: str = "COUNTA({0})"
    """How many cells of the range `{0}` pass."""
    choices: tuple[str, ...] = ()
    probe: str = ""
    """A call on `{0}` that must not fail. It is tried on single inputs, not in tables."""
    may_be_blank: bool = False
    in_percent: str = ""
    """The words for a cell that shows a percentage, if they differ."""
    failing: str = ""
    """1 or 0 for each filled cell of the range `{0}`, by which a message finds the first that is wrong."""
    takes_others: bool = False
    """Whether the `choices` are only offered, so that other text may be typed."""
    hint: str = ""
    """Ends the message about what was just typed."""

    @property
    def optional(self) -> "Rule":
        words, in_percent = (text and f"{text}, or blank" for text in (self.words, self.in_percent))
        return replace(self, words=words, in_percent=in_percent, may_be_blank=True)

    def worded_for(self, style: Style) -> "Rule":
        if not (self.in_percent and style.unit == "%"):
            return self
        # Calc adds the sign to whatever is typed, so that 3% arrives as the text 3%%.
        return replace(self, words=self.in_percent, hint=" For 3%, type just 3: the cell adds the sign.")

    def broken(self, cell: str) -> str:
        holds = f"IF(ISERROR({self.probe}),FALSE,{self.holds})" if self.probe else self.holds
        return f'NOT(IFERROR(IF({cell}="",{str(self.may_be_blank).upper()},{holds.format(cell)}),FALSE))'

    def validation(self, cell: str) -> dict[str, Any]:
        words = f"It must be {self.words}.{self.hint}"
        message = {"error_title": "Check this input", "error_message": words[:255]}
        if self.choices:
            return {
                "validate": "list",
                "source": list(self.choices),
                "show_error": not self.takes_others,
                **message,
            }
        return {"validate": "custom", "value": f"={self.holds.format(cell)}", **message}


def number(
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
    whole: bool = False,
    unlimited: bool = False,
) -> Rule:
    """A number within bounds. `unlimited` allows that word too."""
    given = (
        (">=", "at least", at_least),
        (">", "above", above),
        ("<=", "at most", at_most),
        ("<", "below", below),
    )
    bounds = [(sign, words, bound) for sign, words, bound in given if bound is not None]
    conditions = [f"{{0}}{sign}{bound!r}" for sign, _, bound in bounds] + ["{0}=INT({0})"] * whole
    # Joined to the sign as a number, a bound is read rightly where the decimal mark is a comma.
    criteria = ",".join(f'{{0}},"{sign}"&{bound!r}' for sign, _, bound in bounds)

    def in_words(kind: str, show: Callable[[float], str]) -> str:
        within = " and ".join(f"{text} {show(bound)}" for _, text, bound in bounds)
        return kind + f", {within}" * bool(bounds) + f", or the word {UNLIMITED}" * unlimited

    otherwise = f'{{0}}="{UNLIMITED}"' if unlimited else "FALSE"
    passing = f"COUNTIFS({criteria})" if bounds else "COUNT({0})"
    failing = f"ISERROR(1/({'*'.join(f'({test})' for test in ('ISNUMBER({0})', *conditions))}))"
    if whole:
        passing += "-SUMPRODUCT(ISNUMBER({0})*ISERROR(1/({0}=INT({0}))))"
    return Rule(
        in_words("a whole number" if whole else "a number", _plainly),
        f"IF(ISNUMBER({{0}}),AND({','.join(conditions) or 'TRUE'}),{otherwise})",
        passing + f'+COUNTIF({{0}},"{UNLIMITED}")' * unlimited,
        in_percent=in_words("a percentage", lambda bound: f"{100 * bound:,g}%"),
        failing=failing + f"*ISERROR(1/({otherwise}))" * unlimited,
    )


def _plainly(bound: float) -> str:
    """Four digits may be a year, and take no comma."""
    return f"{bound:,}" if abs(bound) >= 10_000 else f"{bound}"


def one_of(*choices: str) -> Rule:
    """Words, offered in a drop-down list."""
    return Rule(
        f"one of {', '.join(choices)}",
        f"OR({','.join(f'{{0}}={quoted(choice)}' for choice in choices)})",
        "+".join(f"COUNTIF({{0}},{quoted(choice)})" for choice in choices),
        choices,
        failing=f"ISERROR(1/({'+'.join(f'({{0}}={quoted(choice)})' for choice in choices)}))",
    )


ANY_NUMBER = number()
POSITIVE = number(above=0)
NON_NEGATIVE = number(at_least=0)
LIMIT = number(above=0, unlimited=True)
"""Some files write 0 for no limit, so it must not price as no cover."""
FRACTION = number(at_least=0, at_most=1)
PROBABILITY = number(above=0, below=1)
ANY_YEAR = number(at_least=0, at_most=2200, whole=True)
LOADING = number(at_least=0, at_most=10)
YEARLY_CHANGE = number(above=-0.5, below=1)
"""Both are bounded to catch a percentage that is pasted without its sign."""
ANY_TEXT = Rule("some text", "LEN({0})>0")
SEVERITY = Rule("a severity, such as Lognormal(mean=1000; cv=2)", "ISTEXT({0})", probe="SEV_CDF(1,{0})")
FREQUENCY = Rule(
    "a mean count or a frequency, such as NegBin(mean=5; variance_ratio=2)",
    "LEN({0})>0",
    probe='AGG_CDF(1,{0},"Fixed(amount=1)")',
)
