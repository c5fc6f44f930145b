import pytest

from dlmcore.wording import consecutive_runs, format_list, format_number, format_percent, format_span


@pytest.mark.parametrize(
    ("value", "text"),
    [(12345.6, "12,346"), (12.34, "12.3"), (0.012345, "0.0123"), (7, "7"), (100, "100"), (99.97, "100"),
     (0, "0"), (-2.5, "−2.5"), (float("nan"), "–"), (1e-9, "1e-09")],
)  # fmt: skip
def test_numbers(value, text):
    assert format_number(value) == text


def test_percentages():
    shares = (0.123, -0.034, 1.5, -1e-5)
    assert [format_percent(share, signed=True) for share in shares] == ["+12%", "−3.4%", "+150%", "0%"]
    assert format_percent(0.1253) == "13%"  # not rounded twice, by way of 12.5


def test_months_and_lists():
    runs = consecutive_runs(["2021-01", "2020-04", "2020-12", "2020-03", "2020-07"])
    assert format_list([format_span(run[0], run[-1]) for run in runs]) == (
        "March to April 2020, July 2020 and December 2020 to January 2021"
    )
    assert format_list(list("abcdef")) == "a, b, c and 3 others"
    assert format_list(["a"]) == "a"
    assert format_list(["a", "b, c", "d"]) == "a; b, c; and d"
