import pandas as pd
import pytest

from tests.ingest.made_up import nonzero, question, read, refusal

DAYS = ["2021-01-01", "2021-01-31", "2021-02-01", "2021-07-01", "2021-07-31"]
MONTHS = [day[:7] for day in DAYS]


def data(name, numbers):
    return f"{name},zone\n" + "".join(f"{number},Ash\n" for number in numbers)


def seconds(days, zone="UTC"):
    return [int(pd.Timestamp(day, tz=zone).timestamp()) for day in days]


def months(text, **options):
    found = nonzero(text, layout="crashes", **options)
    return [month for (month, _), count in found.items() for _ in range(count)]


@pytest.mark.parametrize("name", ["crash_date", "INCDATE", "timestamp"])
@pytest.mark.parametrize("spell", ["{}", "{}123", "{}000.0", "{}.25"])
def test_seconds_and_milliseconds_are_dates_in_utc(name, spell):
    text = data(name, [spell.format(each + 7 * row) for row, each in enumerate(seconds(DAYS))])
    assert months(text) == MONTHS
    assert any("since 1970" in fact and "UTC" in fact for fact in read(text).notes.facts)


def test_milliseconds_before_2001_have_twelve_digits():
    assert months(data("date", [1000 * each for each in seconds(["1998-12-31", "1999-01-01"])])) == [
        "1998-12",
        "1999-01",
    ]


@pytest.mark.parametrize(
    "zone",
    [
        "UTC",
        "Europe/London",
        "Europe/Berlin",
        "Asia/Kolkata",
        "Australia/Sydney",
        "Pacific/Auckland",
        "America/Chicago",
    ],
)
def test_a_local_midnight_keeps_its_month(zone):
    assert months(data("date", seconds(DAYS, zone))) == MONTHS


def test_whole_minutes_are_times_under_any_name():
    assert months(data("OCC", seconds([*DAYS, "2021-08-05 14:31"]))) == [*MONTHS, "2021-08"]


SPREAD = [1_600_000_007 + 1_234_567 * row for row in range(9)]


@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("report", SPREAD),
        ("vehicle_km", [round(number, -3) for number in SPREAD]),
        ("date_id", SPREAD),
        ("crash_id", seconds(DAYS)),
        ("date", range(1_600_000_001, 1_600_000_009)),
        ("date", [4_010_012_345 + 10**6 * row for row in range(9)]),
        ("date", [1501131200, 1502141830, 1603152359]),  # year, month, day and time
        ("date", [1301211200, 1402211830, 503212359]),  # day, month, year and time
    ],
)
def test_other_large_numbers_are_no_dates(name, numbers):
    question("date", data(name, numbers))


def test_a_column_can_be_named_as_the_dates():
    assert months(data("report", SPREAD[:2]), date="report") == ["2020-09", "2020-09"]


def test_one_large_number_among_dates_is_unreadable():
    assert "'1610539200'" in refusal(data("date", [*DAYS, 1610539200]))
