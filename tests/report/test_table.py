import csv
import io

from lnsflow.report.table import Number, Table, percentages

TABLE = Table(
    "Gaps",
    ["model", "gap %"],
    [["a_b", Number(1.234, spread=0.5, best=True)], ["c", Number(None)]],
    [["all", Number(-2)]],
)


def holding(name):
    return Table("Names", [name], [[name]])


def test_text_aligns_numbers_to_the_right():
    assert TABLE.text().splitlines() == [
        "Gaps",
        "model        gap %",
        "------------------",
        "a_b    1.23 ± 0.50",
        "c                -",
        "------------------",
        "all          -2.00",
    ]


def test_csv_has_whole_numbers_and_a_column_for_the_spread():
    assert TABLE.csv() == "model,gap %,gap % sd\na_b,1.234,0.5\nc,,\nall,-2,\n"


def test_latex():
    assert TABLE.latex().splitlines()[1:] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"model & gap \% \\",
        r"\midrule",
        r"a\_b & \textbf{1.23 $\pm$ 0.50} \\",
        r"c & - \\",
        r"\midrule",
        r"all & -2.00 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_markdown():
    assert TABLE.markdown().splitlines()[2:5] == ["| model | gap % |", "| --- | --: |", "| a_b | **1.23 ± 0.50** |"]


def test_names_stay_text():
    assert list(csv.reader(io.StringIO(holding('=A1,"x"\n').csv()))) == [['\'=A1,"x"\n']] * 2
    assert r"{[}\textbackslash{}input\{x\}\$\&" in holding(r"[\input{x}$&").latex()
    assert r"| a\|\<b\>\* |" in holding("a|<b>*").markdown()
    assert holding("<b>&").html().count("&lt;b&gt;&amp;") == 2
    assert holding("\x1b[2J\n").text().splitlines()[1] == r"\x1b[2J\n"


def test_only_a_visible_difference_marks_the_best():
    assert [cell.best for cell in percentages([0.2, None, 0.1, 0.100001])] == [False, False, True, True]
    assert [cell.best for cell in percentages([0.1, 0.100001])] == [False, False]
