"""The built add-in in pyOpenVBA's interpreter and model of Excel, joined to the real xlwings server.

What that model lacks is supplied here, as Excel is documented to behave: formulas that call VBA, the
Function Wizard, links, dialogs, and xlwings' DLL.
"""

import contextlib
import types
from unittest import mock

from pyopenvba import ExcelFile
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook
from pyopenvba.apps.excel._worksheet_functions import answer
from pyopenvba.formula._calc import nodes, registry, values
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBAErrorValue, error

from tests.hosts.excel.pywin32_stand_in import to_python, to_vba
from xlrisk.hosts.excel import wire
from xlrisk.sheet.catalogue import CATALOGUE

_DLL = """
Public Dll As Object
Public Sub UseDll(ByVal given As Object)
    Set Dll = given
End Sub
Public Function LoadLibrary(ByVal path As String) As Long
    LoadLibrary = Dll.LoadLibrary(path)
End Function
Public Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal config As String, ByVal mode As Long) As Long
    Set result = Dll.Activate(config)
End Function
"""


class Server(VBAObject):
    def __init__(self, xlpython):
        self.xlpython = xlpython
        self.alive = True
        self.calls = []

    @method
    def CallUDF(self, script, fname, args):
        if not self.alive:
            raise error(462, "The remote server machine does not exist or is unavailable")
        self.calls.append((fname, to_python(args)))
        try:
            result = self.xlpython.CallUDF(script, fname, to_python(args))
        except Exception as failure:
            raise error(440, f"Unexpected Python Error: {failure!r}") from failure
        return to_vba(result)


class Dll(VBAObject):
    def __init__(self, server_class):
        self.server_class = server_class
        self.present = True
        self.loaded = []
        self.commands = []
        self.server = None

    @method
    def LoadLibrary(self, path):
        self.loaded.append(path)
        return float(self.present)

    @method
    def Activate(self, config):
        if self.server is None or not self.server.alive:
            self.commands.append(config)
            self.server = Server(self.server_class())
        return self.server


class StandardBar(VBAObject):
    """Its first button is disabled while the Function Wizard is open."""

    wizard_is_open = False

    @method
    def Controls(self, index):
        return self

    @member
    def Enabled(self):
        return not self.wizard_is_open


class SimulatedExcel:
    def __init__(self, addin, server_class):
        self.app = ExcelApplication.open(addin)
        self.addin = self.app.application._this_workbook = self.app.workbooks()[0]
        self.app.application.workbooks_.books.remove(self.addin)
        self.app.interpreter.module("XlriskXlwings").parsed.declares.clear()
        with ExcelFile(addin) as file:  # The interpreter has no WithEvents, so `raise_event` stands in.
            events = file.get_module("XlriskEvents").replace("WithEvents ", "")
        self.app.add_module(events, name="XlriskEvents", kind="class")
        self.app.add_module(_DLL, name="DllStandIn")
        self.server_class = server_class

    def reset(self):
        """As when Excel is started again, with an empty workbook."""
        self.app.application.workbooks_.books.clear()
        for module in self.app.interpreter.modules.values():
            module._initialised = False
        self.app.interpreter.dialogs.clear()
        self.app.application.vba_set("StatusBar", False)
        self.dll = Dll(self.server_class)
        self.run("UseDll", self.dll)
        self.bar = StandardBar()
        self.described, self.links, self.timers, self.followed = {}, [], [], []
        self.chosen_path = False
        self.may_change_links = True
        self.book = self.app.add_workbook()
        self.app.interpreter.run("Workbook_Open", module="ThisWorkbook")

    def run(self, procedure, *arguments):
        return self.app.interpreter.run(procedure, arguments)

    def open(self, path):
        self.book = self.app.open_workbook(path)
        self.raise_event("WorkbookOpen")
        return self.book

    def calculate_full(self):
        self.book.calculator.rebuild()
        self.book.calculator.calculate_all()

    def raise_event(self, name):
        interpreter = self.app.interpreter
        listener = interpreter.module("XlriskStartup").variables["listener"].get()
        assert listener.variables["host"].get() is self.app.application
        interpreter.call(
            listener.module.procedure(f"host_{name}"), listener.module, [self.book], {}, me=listener
        )

    def range(self, address):
        return self.book.vba_get("Worksheets", [1]).vba_get("Range", [address])

    def enter(self, **cells):
        for address, content in cells.items():
            is_formula = isinstance(content, str) and content.startswith("=")
            self.range(address).vba_set("Formula2" if is_formula else "Value", content)

    def __getitem__(self, address):
        return wire.from_excel(self.value2(address))

    def value2(self, address):
        return to_python(self.range(address).vba_get("Value2"))

    def calculate(self, formula):
        self.enter(Z1=formula)
        return self["Z1"]

    @property
    def messages(self):
        return [dialog[1] for dialog in self.app.interpreter.dialogs]

    @contextlib.contextmanager
    def running(self):
        functions = {
            name: registry.Function(name, self._udf(name), (registry.LAZY,), 0, len(function.arguments))
            for name, function in CATALOGUE.items()
        }
        application = _members(
            CommandBars=lambda _, name: self.bar,
            ReferenceStyle=lambda _: 1.0,
            MacroOptions=self._macro_options,
            OnTime=lambda _, when, procedure: self.timers.append(procedure),
            GetSaveAsFilename=lambda _, name, kinds, index, title: self.chosen_path,
        )
        workbook = _members(
            IsAddin=lambda book: book is self.addin,
            FileFormat=lambda book: 51.0,
            LinkSources=lambda _, kind: to_vba(self.links) if self.links else EMPTY,
            ChangeLink=self._change_link,
            FollowHyperlink=lambda _, address: self.followed.append(address),
        )
        with (
            mock.patch.dict(registry.FUNCTIONS, functions),
            mock.patch.dict(Application._vba_members, application),
            mock.patch.dict(Workbook._vba_members, workbook),
            mock.patch.dict(Range._vba_members, _members(Value2=_value2, Replace=_replace)),
        ):
            self.reset()
            yield self

    def _macro_options(self, _, Macro, Description, Category, ArgumentDescriptions):
        helps = [] if ArgumentDescriptions is MISSING else ArgumentDescriptions.items
        if max(map(len, [Description, *helps])) > 255:
            raise error(1004)
        self.described[Macro] = types.SimpleNamespace(help=Description, category=Category, arguments=helps)

    def _change_link(self, _, old, new, kind):
        if not self.may_change_links:
            raise error(1004)
        self.links[self.links.index(old)] = new

    def _udf(self, name):
        def call(context, *given):
            return _to_sheet(self.run(name, *(self._argument(context, node) for node in given)))

        return call

    def _argument(self, context, node):
        if isinstance(node, nodes.Missing):
            return MISSING
        value = context.evaluate_array(node)
        if not isinstance(value, values.Reference):
            return answer(value)
        areas = [Area(area.top, area.left, area.bottom, area.right, area.sheet) for area in value.areas]
        return Range(self.book.sheet_named(areas[0].sheet), areas)


def _members(**functions):
    specs = {}
    for name, function in functions.items():
        code = function.__code__
        parameters = code.co_varnames[2 if hasattr(function, "__self__") else 1 : code.co_argcount]
        specs[name.lower()] = MemberSpec(name, "method", function, parameters=parameters)
    return specs


def _value2(block):
    """The model's own stops at the used range, as Excel's does not."""
    area = block.first
    assert area.rows * area.columns < 100_000, "a range was read to the edge of its sheet"
    items = [
        block._read(row, column, raw=True)
        for column in range(area.left, area.right + 1)
        for row in range(area.top, area.bottom + 1)
    ]
    return items[0] if len(items) == 1 else VBAArray([(1, area.rows), (1, area.columns)], items=items)


def _replace(block, what, replacement, look_at):
    """The model's own refuses an array formula. Replacing text with itself enters the formula again."""
    assert what == replacement and what in block.vba_get("FormulaArray")
    area = block.first
    block.sheet.cell(area.top, area.left).stale = True


def _to_sheet(value):
    if isinstance(value, VBAArray):
        too_long = any(isinstance(item, str) and len(item) > 255 for item in value.items)
        if too_long and value.element_type == "Variant":
            return values.VALUE
        height = value.bounds[0][1] - value.bounds[0][0] + 1
        return values.Array([list(map(_to_sheet, value.items[row::height])) for row in range(height)])
    if isinstance(value, VBAErrorValue):
        return values.CellError(wire.ERROR_CODES[value.number])
    return value
