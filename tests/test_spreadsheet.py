import csv
import io

import pandas as pd
import pytest

from dlmcore.spreadsheet import to_csv


def rows(frame):
    return list(csv.reader(io.StringIO(to_csv(frame), newline="")))


@pytest.mark.parametrize("dtype", ["str", object, "category"])
@pytest.mark.parametrize("text", ["=1+1", '=HYPERLINK("x","y")', "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_a_formula_stays_text_in_cells_headers_and_the_index(text, dtype):
    frame = pd.DataFrame({text: pd.Series([text], dtype=dtype)}).set_axis(pd.Index([text], name="zone"))
    assert rows(frame) == [["zone", f"'{text}"], [f"'{text}", f"'{text}"]]
    assert frame.iloc[0, 0] == text


def test_a_line_break_cannot_start_a_row_with_a_formula():
    names = ["a\r=1+1", "b\n=1+1"]
    assert rows(pd.DataFrame({"zone": names})) == [["zone"], ["a\n=1+1"], ["b\n=1+1"]]


def test_ordinary_values_are_untouched():
    months = pd.period_range("2020-01", periods=3, freq="M")
    frame = pd.DataFrame({"month": months, "zone": ["007", "-1", None], "change": [-1.5, 2.0, None]})
    assert rows(frame)[1:] == [["2020-01", "007", "-1.5"], ["2020-02", "-1", "2.0"], ["2020-03", "", ""]]
