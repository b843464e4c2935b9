import pytest

from xlrisk.cli.main import main


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        ("=0.1+0.2", "0.3\n"),
        ("1>0", "TRUE\n"),
        ('=ROUND(SEV_LEV(100,"Exponential(mean=100)"),3)', "63.212\n"),
        ('={"a,b","é";-1,2}', '"a,b",é\n-1,2\n'),
        ('={"=1+1","+a","-a","@a"," =a"}', "'=1+1,'+a,'-a,'@a,' =a\n"),
    ],
)
def test_prints_a_value_or_a_table(formula, printed, capsys):
    assert main(["eval", formula]) == 0
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ('=SEV_LEV("x","Exponential(mean=1)")', "#VALUE!: SEV_LEV: limit"),
        ("=1/{1,0}", "#DIV/0! in row 1, column 2"),
        ("=IFERROR(NO_SUCH(1),0)", "NO_SUCH"),
        ("=SUM(1", "can't be read"),
        ("", "can't be read"),
    ],
)
def test_an_error_gives_its_reason(formula, message, capsys):
    assert main(["eval", formula]) == 1
    assert message in capsys.readouterr().err
