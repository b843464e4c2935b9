"""How a worksheet function is declared, once, for every host and for the manual."""

import datetime
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xlrisk import limits
from xlrisk.arrays import Floats
from xlrisk.errors import KindError, XlriskError
from xlrisk.pricing.pacing import as_one_call
from xlrisk.sheet.core import dates, number_text, sweeps
from xlrisk.sheet.core.cells import NUMBER_ERROR, OMITTED, VALUE_ERROR, CellError, PassedOn, Result
from xlrisk.sheet.core.ranges import Reader, as_rows, is_empty
from xlrisk.sheet.core.results import to_cells

UNEXPLAINED = (
    "the calculation failed, and the cause is not known. An extremely large or small argument can do this; "
    "if there is none, it is a fault in xlrisk"
)


@dataclass(frozen=True)
class Argument:
    name: str
    read: Reader
    help: str
    blank_rule: str = ""
    """It says what to type instead, where a blank in an optional argument is ambiguous and so an error."""
    by_reference: bool = False
    """The host passes the error of the referenced cell with its reason, traced back to its source."""
    not_beside: tuple[str, ...] = ()
    beside_rule: str = ""
    """The refusal of a list that is laid out like a range of one of those terms, and so looks paired with it."""


class Group:
    """These arguments stand side by side in several functions. Each gets the one value that `build` makes of them.

    An argument is optional if the parameter of the same name has a default.
    """

    def __init__(self, build: Callable[..., Any], *members: "Argument | Group") -> None:
        self.build = build
        self.arguments: tuple[Argument, ...] = ()
        self.required: set[str] = set()
        self.members: dict[str, Argument | Group] = {}
        self.terms: set[str] = set()
        """These arguments take one number each."""
        parameters = list(inspect.signature(build).parameters.values())
        for member in members:
            self.arguments += member.arguments if isinstance(member, Group) else (member,)
        passed = [member for member in members if isinstance(member, Group) or member.name != "headers"]
        for parameter, member in zip(parameters, passed, strict=True):
            self.members[parameter.name] = member
            if isinstance(member, Group):
                self.required |= member.required
                self.terms |= member.terms
                continue
            if member.name != parameter.name:
                raise TypeError(f"the parameters of {build.__name__} differ from its declared arguments")
            if parameter.default is parameter.empty:
                self.required.add(member.name)
            if sweeps.is_one_term(parameter.annotation):
                self.terms.add(member.name)

    def keywords(self, values: dict[str, Any]) -> dict[str, Any]:
        """Returns what `build` takes, from the values of the arguments that were given."""
        return {
            name: member.build(**member.keywords(values)) if isinstance(member, Group) else values[name]
            for name, member in self.members.items()
            if isinstance(member, Group) or name in values
        }


@dataclass(frozen=True, eq=False)
class WorksheetFunction:
    name: str
    category: str
    help: str
    arguments: tuple[Argument, ...]
    required: set[str]
    example: tuple[Any, ...]
    """A call with these arguments works. They are cells, lists of rows for ranges, or OMITTED."""
    body: Callable[..., Any]
    keywords: Callable[[dict[str, Any]], dict[str, Any]] = dict
    terms: tuple[str, ...] = ()
    """Each of these arguments may be a range, with a result for each cell. Only a function of one number has any."""

    # A NaN or an infinity in the result is refused on the way out, so warnings add nothing.
    @np.errstate(all="ignore")
    def __call__(self, *cells: Any, epoch: datetime.date = dates.EPOCH_1900) -> Result:
        """Takes a cell, rows of cells or OMITTED for each argument. A failure is returned as a CellError.

        A date arrives as a bare serial number, so the host gives the `epoch` of the calling workbook.
        """
        outer_epoch = dates.EPOCH.set(epoch)
        try:
            return as_one_call(lambda: self._from_cells(cells))
        except PassedOn as passed:
            return passed.error
        except XlriskError as error:
            code = VALUE_ERROR if isinstance(error, KindError) else NUMBER_ERROR
            return CellError(code, f"{self.name}: {error}", kind=type(error))
        except (ArithmeticError, ValueError) as fault:
            return CellError(NUMBER_ERROR, f"{self.name}: {UNEXPLAINED} ({type(fault).__name__}: {fault})")
        finally:
            dates.EPOCH.reset(outer_epoch)

    def requires(self, position: int) -> bool:
        return self.arguments[position].name in self.required

    @property
    def signature(self) -> str:
        names = (a.name if self.requires(i) else f"[{a.name}]" for i, a in enumerate(self.arguments))
        return f"{self.name}({', '.join(names)})"

    def _from_cells(self, cells: tuple[Any, ...]) -> Result:
        values = self._read(cells)
        result: Any = self._result(values)
        return result if values.get("headers", True) else result[1:]

    def _result(self, values: dict[str, Any]) -> Result:
        ranges = [name for name in self.terms if sweeps.is_range(values.get(name))]
        if any(isinstance(values[name], sweeps.Terms) for name in ranges):
            return sweeps.calculate_over(self._calculate, values, ranges)
        if len(ranges) > 1:
            sweeps.require_cells({name: values[name].shape for name in ranges}, limits.RANGE_CELLS)
        return to_cells(self._calculate(values))

    def _calculate(self, values: dict[str, Any]) -> Any:
        return self.body(**self.keywords(values))

    def _value(self, argument: Argument, given: Any) -> Any:
        """A reader that has a meaning for a range keeps it."""
        try:
            return argument.read(given, argument.name)
        except sweeps.RangeGiven as refusal:
            if argument.name not in self.terms:
                raise
            return refusal.read_terms(argument.read)

    def _read(self, cells: tuple[Any, ...]) -> dict[str, Any]:
        if len(cells) > len(self.arguments):
            raise KindError(f"too many arguments for {self.signature}")
        values = {}
        for argument, given in zip(self.arguments, [*cells, *[OMITTED] * len(self.arguments)], strict=False):
            if given is OMITTED:
                if argument.name in self.required:
                    raise KindError("it is required, and was left out", argument.name)
            elif argument.by_reference or not is_empty(given):
                values[argument.name] = self._value(argument, given)
            elif argument.blank_rule or argument.name in self.required:
                rule = argument.blank_rule or "it is required, and a blank is never read as zero"
                raise KindError(rule, argument.name, None)
        self._refuse_mixed_styles(cells, values)
        if sweeps.Terms in map(type, values.values()):
            self._refuse_false_pairs(cells, values)
        return values

    def _refuse_false_pairs(self, cells: tuple[Any, ...], values: dict[str, Any]) -> None:
        for argument, given in zip(self.arguments, cells, strict=False):
            for name in argument.not_beside if argument.name in values else ():
                terms, rows = values.get(name), as_rows(given)
                is_beside = isinstance(terms, sweeps.Terms) and terms.given_shape == (len(rows), len(rows[0]))
                if is_beside and len(set(values[argument.name])) > 1:
                    raise KindError(
                        f"it lies cell for cell beside {name}, {argument.beside_rule}", argument.name
                    )

    def _refuse_mixed_styles(self, cells: tuple[Any, ...], values: dict[str, Any]) -> None:
        """Each reader sees one argument, but numbers held as text must agree throughout the call."""
        texts = {}
        for argument, given in zip(self.arguments, cells, strict=False):
            while isinstance(given, (list, tuple)) and len(given) == 1:
                given = given[0]
            if type(given) is str and isinstance(values.get(argument.name), (float, int, np.ndarray)):
                texts[argument.name] = given
        if len(texts) > 1:
            number_text.refuse_point_among_commas(texts)
            number_text.refuse_mixed(set(map(number_text.currency, texts.values())), "the call")


def worksheet_function(
    category: str, *members: Argument | Group, example: tuple[Any, ...]
) -> Callable[[Callable[..., Any]], WorksheetFunction]:
    """Declares a function. Its name in capitals is the worksheet's, and its docstring is the help.

    It has a parameter for each member but `headers`, which is served here: a table's first row is then dropped.
    If it is annotated to return `float`, or `Floats` for arrays of terms, each of its numeric terms may be a range.
    """

    def declare(body: Callable[..., Any]) -> WorksheetFunction:
        whole, name, text = Group(body, *members), body.__name__.upper(), inspect.cleandoc(body.__doc__ or "")
        terms = _terms(whole)
        arguments = tuple(_as_term(one) if one.name in terms else one for one in whole.arguments)
        return WorksheetFunction(
            name, category, text, arguments, whole.required, example, body, whole.keywords, terms
        )

    return declare


def _terms(whole: Group) -> tuple[str, ...]:
    arrays = {argument.name for argument in whole.arguments if sweeps.is_array(argument.read)}
    returned = whole.build.__annotations__.get("return")
    if not (sweeps.is_one_term(returned) or (returned == Floats and arrays)):
        return ()
    return tuple(argument.name for argument in whole.arguments if argument.name in whole.terms | arrays)


def _as_term(argument: Argument) -> Argument:
    is_said = "range" in argument.help
    return argument if is_said else replace(argument, help=f"{argument.help} May be a range.")
