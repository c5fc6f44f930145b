import pandas as pd

from dlmcore.windows import Window

RECORD = pd.period_range("2019-01", "2024-06", freq="M")


def test_windows_are_placed_by_the_end_of_the_record():
    windows = [Window.year_before(RECORD), Window.last_year(RECORD), Window.ahead(RECORD)]
    assert [(window.name, window.span, len(window)) for window in windows] == [
        ("the year before", "July 2022 to June 2023", 12),
        ("the last year", "July 2023 to June 2024", 12),
        ("the year ahead", "July 2024 to June 2025", 12),
    ]
    assert Window.ahead(RECORD, 3, skip=2).when == "in September 2024"
    assert Window.ahead(RECORD, 3).when == "from July to September 2024"


def test_calendar_years():
    run = Window.calendar(2022, 2024)
    assert (run.name, len(run), run.covers(RECORD).sum()) == ("2022 to 2024", 36, 30)
    assert Window.calendar(2020).months.equals(RECORD[12:24])


def test_like_months_are_paired_with_like():
    paired = Window.last_year(RECORD).same_months_as(Window.ahead(RECORD, 14, skip=10))
    assert list(paired.astype(str)) == ["2024-05", "2024-06", "2023-07", "2023-08"]
