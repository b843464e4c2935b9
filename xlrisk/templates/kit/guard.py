"""No price under a red bar.

The checks read the results, so a result can't read the checks in its own cell. Each result's formula moves to the
sheet Formulas, where the checks and all other formulas read it, and its own cell shows it if the checks pass.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from xlrisk.hosts.recalc.bar import ALL_PASS, MASTER_CHECK
from xlrisk.templates.kit.area import Area
from xlrisk.templates.kit.canvas import COLUMNS, Canvas, Cell, Result
from xlrisk.templates.kit.charts import Series
from xlrisk.templates.kit.formulas import Formula, names_in, only_if, quoted, renamed, shifted
from xlrisk.templates.kit.styles import NO_PRICE

MAY_SHOW, MAY_PRICE = "may_show", "may_price"
"""The checks pass; and besides, no result that shows has been typed over."""

IS_NOT_RED = f"{MASTER_CHECK}={quoted(ALL_PASS)}"
"""For charts and words, which no check reads."""

LEFT_OUT = "left out"

_TWIN = "_raw"


@dataclass
class Guard:
    formulas: Canvas
    shown: dict[str, set[tuple[int, int]]] = field(default_factory=dict)
    """By sheet, the cells that show a result, headlines aside."""
    headlines: list[Area] = field(default_factory=list)
    _twins: dict[str, Area] = field(default_factory=dict)
    _drawn: list[str] = field(default_factory=list)

    def cover(self, canvases: Sequence[Canvas]) -> None:
        inputs = {area for canvas in canvases for area, _ in canvas.validations}
        for canvas in canvases:
            section = None
            for result in canvas.results:
                if _repeats_input(result, canvas, inputs):
                    _keep_blank(canvas, result.body)
                    continue
                headings = [text for row, text in canvas.sections.items() if row < result.top]
                if (heading := ": ".join([canvas.name, *headings[-1:]])) != section:
                    self._heading(section := heading)
                self._move(canvas, result)
            if not canvas.validations:
                _guard_texts(canvas)
            canvas.charts = [
                (row, tuple(replace(c, series=[self._guarded(s) for s in c.series]) for c in charts))
                for row, charts in canvas.charts
            ]
        self._copy_points()

    def _heading(self, text: str) -> None:
        formulas = self.formulas
        formulas.row += 1
        formulas.sections[formulas.row] = text
        formulas.put(0, Cell(text, "heading", span=COLUMNS))
        formulas.row += 1

    def _move(self, canvas: Canvas, result: Result) -> None:
        formulas, body = self.formulas, result.body
        rows = range(result.top, body.row + body.rows)
        down = formulas.row - result.top
        formulas.row += len(rows) + result.is_table

        def twin(area: Area) -> Area:
            return replace(area, sheet=formulas.name, row=area.row + down)

        for (row, column), cell in canvas.cells.items():
            if row in rows:
                is_formula = isinstance(cell.content, Formula)
                content = Formula(shifted(str(cell.content), down)) if is_formula else cell.content
                formulas.cells[row + down, column] = replace(cell, content=content)
                formulas.widths[column] = max(formulas.widths.get(column, 0), canvas.widths.get(column, 0))
        arrays = [(area, formula) for area, formula in canvas.arrays if area.overlaps(body)]
        canvas.arrays = [array for array in canvas.arrays if array not in arrays]
        formulas.arrays += [(twin(area), shifted(formula, down)) for area, formula in arrays]
        formulas.ruled_when_filled += [twin(area) for area in canvas.ruled_when_filled if area == body]
        self._twins |= {
            name: twin(named.area) for name, named in canvas.names.items() if named.area.overlaps(body)
        }
        for watched in canvas.watched:
            if (message := watched.message).sheet == canvas.name and message.row == result.top:
                canvas.cells[message.row, message.column] = _guarded_note(result)
                canvas.red_when.remove((message, watched.is_red))
                watched.message, watched.cell = twin(message), twin(body)
                formulas.red_when.append((watched.message, watched.is_red))
        in_arrays = {at for area, _ in arrays for at in area.cells()}
        for at in body.cells():
            if at in in_arrays or isinstance(canvas.cells[at].content, Formula):
                self._show(canvas, result, Area(canvas.name, *at), twin(Area(canvas.name, *at)).address)

    def _show(self, canvas: Canvas, result: Result, area: Area, twin: str) -> None:
        at = area.row, area.column
        if any(headline.area == area for headline in canvas.headlines):
            # Excel may take a cell that asks whether its own dependent is a formula for a circular reference.
            earlier = "".join(f",ISFORMULA({headline.address})" for headline in self.headlines)
            condition = f"AND({MAY_PRICE}{earlier})" if earlier else MAY_PRICE
            self.headlines.append(area)
        else:
            condition = MAY_SHOW
            self.shown.setdefault(canvas.name, set()).add(at)
        value = f'IF({result.part},{twin},"{LEFT_OUT}")' if result.part else twin
        formula = only_if(condition, twin) if result.is_table else f'=IF({condition},{value},"{NO_PRICE}")'
        canvas.cells[at] = replace(canvas.cells[at], content=Formula(formula))
        canvas.masked.add(at)

    def _guarded(self, series: Series) -> Series:
        if series.y not in self._drawn:
            self._drawn.append(series.y)
        return replace(series, y=f"{series.y}_drawn")

    def _copy_points(self) -> None:
        """A chart draws text as 0, and nothing for #N/A."""
        formulas, tallest = self.formulas, 0
        for index, name in enumerate(self._drawn):
            if not (column := index % COLUMNS):
                formulas.row += tallest
                self._heading("Points of the charts")
                tallest = 0
            named = formulas.names[name]
            source = self._twins.get(name, named.area)
            header = Area(source.sheet, source.row - 1, source.column).address
            formulas.put(column, Cell(Formula(f"={header}" if source.rows > 1 else '=""'), "header"))
            for below, at in enumerate(source.cells(), 1):
                point = f"=IF({IS_NOT_RED},{Area(source.sheet, *at).address},NA())"
                formulas.put(column, Cell(Formula(point), "point", named.style), below)
            copy = Area(formulas.name, formulas.row + 1, column, source.rows)
            formulas.define(f"{name}_drawn", copy, named.style, named.has_spare_room)
            tallest = max(tallest, source.rows + 1)

    def redirect(self, canvases: Iterable[Canvas]) -> None:
        """Makes every formula so far read the results on Formulas, under names of their own."""
        names = {name: name + _TWIN for name in self._twins}
        used: set[str] = set()

        def changed(formula: str) -> Formula:
            found = names.keys() & set(names_in(formula))
            used.update(found)
            return Formula(renamed(formula, names) if found else formula)

        for canvas in canvases:
            canvas.arrays = [(area, changed(formula)) for area, formula in canvas.arrays]
            for at, cell in canvas.cells.items():
                if isinstance(cell.content, Formula):
                    canvas.cells[at] = replace(cell, content=changed(cell.content))
        named_formulas = self.formulas.shared.formulas
        named_formulas |= {name: str(changed(formula)) for name, formula in named_formulas.items()}
        for name in sorted(used):
            named = self.formulas.names[name]
            self.formulas.define(names[name], self._twins[name], named.style, named.has_spare_room)


def _repeats_input(result: Result, canvas: Canvas, inputs: set[Area]) -> bool:
    """A term beside the price is no price."""
    cell = canvas.cells[result.body.row, result.body.column]
    named = canvas.names.get(str(cell.content).removeprefix("="))
    return cell.look == "result" and not result.is_table and named is not None and named.area in inputs


def _keep_blank(canvas: Canvas, area: Area) -> None:
    """A reference to an empty cell would show a term of 0."""
    cell = canvas.cells[area.row, area.column]
    name = str(cell.content).removeprefix("=")
    canvas.cells[area.row, area.column] = replace(cell, content=only_if(f'{name}<>""', name))


def _guarded_note(result: Result) -> Cell:
    if not isinstance(note := result.note.content, Formula):
        return result.note
    condition = f"AND({IS_NOT_RED},{result.part})" if result.part else IS_NOT_RED
    return replace(result.note, content=only_if(condition, note), lines=2)


def _guard_texts(canvas: Canvas) -> None:
    """A paragraph may quote a price. No check reads one, so it needs no twin."""
    messages = {(watched.message.row, watched.message.column) for watched in canvas.watched}
    for at, cell in canvas.cells.items():
        if cell.look == "prose" and at not in messages and isinstance(cell.content, Formula):
            canvas.cells[at] = replace(cell, content=only_if(IS_NOT_RED, cell.content))
