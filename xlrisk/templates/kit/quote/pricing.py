"""What a template gives the quote, and the calls of XL_PROGRAMME that price a layer from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from xlrisk.templates.kit import MIXED, TEXT, Field, Formula, Page
from xlrisk.templates.kit.quote.layers import LAYERS_ROOM, TERMS, of

_COLUMNS = (
    "layer",
    "count",
    "expected",
    "sd",
    "attach",
    "exhaust",
    "pure",
    "premium",
    "reinstatement",
    "on line",
    "payback",
    "method",
    "error",
    "discount",
)


def column_of_prices(name: str) -> int:
    """Its number in the table of XL_PROGRAMME."""
    return _COLUMNS.index(name) + 1


def add_price_table(workings: Page, label: str, name: str, call: str, when: str) -> None:
    """Holds all that XL_PROGRAMME gives, so that it is called once. With [#] in it, `call` is for one row."""
    rows = 1 if "[#]" in call else LAYERS_ROOM
    workings.table(
        label,
        *(Field(None, column.capitalize(), TEXT if column == "layer" else MIXED) for column in _COLUMNS),
        formula=f'=IF({when},XLRISK_PAD({call},{rows},{len(_COLUMNS)}),"")',
        rows=LAYERS_ROOM,
        name=name,
    )


@dataclass(frozen=True)
class Pricing:
    """Columns are given by name, and have a row for each layer."""

    models: str = "selected_models"
    """The text of the year's losses on which each layer is priced."""
    losses: str = "selected_losses"
    """The expected loss to 100% of the layer before aggregate terms, from which the steps to the premium start."""
    expiring_models: str = "expiring_models"
    """For each expiring layer with a row in `expiring_hosts`, that quoted layer's model, or one that reaches lower."""
    clauses: Mapping[str, str] = field(default_factory=dict)
    """Headers of XL_PROGRAMME to add or replace, each with an expression in which [#] is the layer's row."""
    expiring_clauses: Mapping[str, str] = field(default_factory=dict)
    """Those of them that were different last year."""
    interest: str = ""
    """An expression, for models from AGG_PAID."""
    year: str = "priced_year"
    """An expression for the treaty year."""
    index: str = "1"
    """An expression for what an index by year makes of last year's losses, before the loss inflation."""

    def call(self, models: str = "", programme: str = "layer") -> str:
        """An expression for the prices of a row's layer, before brokerage and expenses."""
        terms = f"INDEX({programme}_terms,[#],0)"
        if self.clauses:
            slips, width = f"{programme}_slips", len({*TERMS, *self.clauses})
            terms = f"INDEX({slips},2*[#]-1,1):INDEX({slips},2*[#],{width})"
        options = "loading_principle,loading,,,FALSE" + f",{self.interest}" * bool(self.interest)
        return f"XL_PROGRAMME({of(models or self.models)},,{terms},{options})"

    def figure(self, column: str, models: str = "", programme: str = "layer") -> str:
        """An expression for one of those. The quoted layers' own are read from their table."""
        if not models and programme == "layer":
            return f"INDEX(layer_prices,[#],{column_of_prices(column)})"
        return f"INDEX({self.call(models, programme)},1,{column_of_prices(column)})"

    def premium(self, models: str = "", programme: str = "layer") -> str:
        """An expression for the technical initial premium of a row's layer."""
        return f"{self.figure('premium', models, programme)}/(1-expenses)"

    def add_slips(self, workings: Page, programme: str) -> None:
        """XL_PROGRAMME finds a clause by its header, so each layer has a row of headers above its own."""
        if not self.clauses:
            return
        terms = {header: f"INDEX({programme}_terms,[#],{place})" for place, header in enumerate(TERMS, 1)}

        def column(header: str, term: str) -> Field:
            cells = (
                f'=IF({term}="","",{term})'.replace("[#]", str(row)) for row in range(1, LAYERS_ROOM + 1)
            )
            return Field(None, header, MIXED, values=[x for cell in cells for x in (header, Formula(cell))])

        clauses = {**self.clauses, **(self.expiring_clauses if programme != "layer" else {})}
        columns = (column(*term) for term in (terms | clauses).items())
        workings.table(f"Slips of the {programme} terms", *columns, name=f"{programme}_slips")
