"""XLRISK_WHY in the add-in."""

import pytest

from xlrisk.hosts.excel.suspects import Place, Suspect, suspects


def failing(limit):
    return f'SEV_LEV({limit},"Exponential(mean=1000)")'


def why(excel, address):
    return excel.calculate(f"=XLRISK_WHY({address})")


@pytest.mark.parametrize(
    ("formula", "limit", "source"),
    [
        ("=A1", -1, "A1"),
        ("=1+SUM(A:A)", -1, "A1"),
        (f"={failing('A2')}", -2, "A2"),
        (f"=2*{failing(failing(-3))}", -3, None),
        ("=IFERROR(A1,0)+A2", -2, "A2"),
        ("=IFNA(A1,0)+A2", -1, "A1"),
        ("=IF(ISERROR(A1),A2,A1)", -2, "A2"),
        (f"=IF(1>2,{failing(-3)},{failing(-4)})", -4, None),
        (f"=CHOOSE(2,{failing(-3)},{failing(-4)})", -4, None),
        ("=INDEX(A1:A2,2)", -2, "A2"),
        ('=INDIRECT("A"&2)', -2, "A2"),
        ('="A1, ("&A2', -2, "A2"),
        (f"=LET(x,-2,y,x*2,{failing('y-1')})", -5, None),
        (f"={failing('-ROW()')}", -7, None),
        (f'=SEV_LEV(-6{"+0" * 100},"Exponential({" " * 200}mean=1)")', -6, None),
    ],
)
def test_the_error_is_followed_to_the_call_that_caused_it(excel, formula, limit, source):
    excel.enter(A1=f"={failing(-1)}", A2=f"={failing(-2)}", B7=formula)
    reason = why(excel, "B7")
    assert reason.startswith(f"SEV_LEV: limit is {limit}:")
    assert reason.endswith(f" (in Sheet1!{source})") if source else "(in " not in reason


def test_across_sheets_and_names(excel):
    sheet = excel.book.vba_get("Worksheets").vba_get("Add", [], {"After": excel.range("A1").sheet})
    sheet.vba_set("Name", "Zoë's (1)")
    sheet.vba_get("Range", ["C3"]).vba_set("Formula", f"={failing(-1)}")
    excel.book.vba_get("Names").vba_get("Add", ["price", "='Zoë''s (1)'!$C$3"])
    excel.enter(A1="=price*2", A2="=A1", A3="='Zoë''s (1)'!C3")
    assert why(excel, "A2") == why(excel, "A3")
    assert why(excel, "A2").endswith("(in Zoë's (1)!C3)")


def test_in_a_row_of_a_table(excel):
    excel.enter(A1="the limit", B1="price", A2=5, A3=-8)
    excel.range("A1").sheet.vba_get("ListObjects").vba_get(
        "Add", [1, excel.range("A1:B3")], {"XlListObjectHasHeaders": 1}
    )
    excel.enter(B3=f"={failing('[@[the limit]]')}")
    assert why(excel, "B3").startswith("SEV_LEV: limit is -8:")


def test_a_chain_longer_than_a_stack(excel):
    excel.enter(A1=f"={failing(-1)}", **{f"A{row + 1}": f"=A{row}+1" for row in range(1, 150)})
    assert why(excel, "A150").endswith("(in Sheet1!A1)")


def test_after_reopening_with_nothing_calculated(excel, tmp_path):
    excel.enter(A1=f"={failing(-1)}", A2="=A1")
    before = why(excel, "A2")
    excel.book.vba_get("SaveAs", [str(tmp_path / "saved.xlsx")])
    excel.reset()
    excel.open(tmp_path / "saved.xlsx")
    assert why(excel, "A2") == before != ""


def test_errors_that_are_not_ours_and_no_error(excel):
    excel.enter(A1="=1/0", A2=f"={failing('A1')}", A3=5)
    assert why(excel, "A1") == "#DIV/0! did not come from an xlrisk function"
    assert why(excel, "A2") == "#DIV/0! did not come from an xlrisk function (in Sheet1!A1)"
    assert why(excel, "A3") == why(excel, "A4:B9") == ""
    assert "refer to that cell" in why(excel, failing(-1))
    assert "left out" in why(excel, "")


@pytest.mark.parametrize(
    ("formula", "references"),
    [
        ("=SUM(A1#,1:3,$B:$B)*1.5E+3", ["A1#", "1:3", "$B:$B"]),
        ("=[Book 2.xlsx]Data!A1&#N/A&TRUE", ["[Book 2.xlsx]Data!A1"]),
        ('=SUM({1,"}";2,3},T[[#All],[a, b]],[c])', ["T[[#All],[a, b]]", "Own[c]"]),
        ("=T[@a]+T[[#This Row],[b]]", ["(T[a] 7:7)", "(T[[b]] 7:7)"]),
        ('=((A1,"', ["A1"]),
    ],
)
def test_references_in_a_formula(formula, references):
    assert list(suspects(formula, Place(7, 2, "Own"), ())) == [Suspect("", "", [each]) for each in references]


def test_a_call_with_the_path_of_an_add_in():
    found = suspects(r"='C:\a (b)\xlrisk_addin.xlam'!ours(1,,{1,2})", Place(1, 1), {"OURS"})
    assert list(found) == [Suspect("", "OURS", ["1", "", "{1,2}"])]
