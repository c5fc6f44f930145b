"""Dates and numbers, and properties of the readers as a whole."""

import csv
import datetime
import io
from collections import Counter

import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

from dlmcore.ingest.choices import Choices
from tests.ingest.made_up import attempt, cells, nonzero, question, refusal, squares

quick = settings(max_examples=25, deadline=None, derandomize=True)


def table(header, rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([header, *rows])
    return text.getvalue()


def months(*dates, **options):
    data = table(["date", "zone"], [(date, "Ash") for date in dates])
    return [month for month, _ in nonzero(data, layout="crashes", **options)]


def numbers(*texts, separator=";", **options):
    rows = [(f"2020-{month:02}", "Ash", text) for month, text in enumerate(texts, 1)]
    return list(cells(table(["month", "zone", "value"], rows, separator), **options).values())


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2020-03",
            "2020/3",
            "03.2020",
            "202003",
            "2020M03",
            "2020. 03",
            "Mar-20",
            "March 2020",
            "März 2020",
        ),
        *(
            "20200331",
            "43921",
            "43921.99",
            "31MAR2020:23:59:00",
            "Tue Mar 31 23:59:59 PDT 2020",
            "2020年3月31日",
        ),
        *(
            "31st of March 2020",
            "mar, 31 de marzo de 2020",
            "3/31/2020 11:59 PM",
            "31.03.2020 23:59",
            "31 III 2020",
        ),
        *(
            "2020-03-31T23:59:59.999-08:00",
            "2020-03-01 00:00:00+13",
            "2020-03-01T00:00:00Z",
            "31/03/20",
            "20200331235959",
        ),
    ],
)
def test_spellings_of_march_2020(text):
    assert months(text) == ["2020-03"]


@pytest.mark.parametrize(
    "language", ["fr", "de", "es", "it", "pt", "ca", "nl", "sv", "fi", "pl", "cs", "hr", "ru", "el", "tr"]
)
def test_month_names(language):
    dates = [format_date(datetime.date(2020, month, 9), "d MMMM y", language) for month in range(1, 13)]
    rows = [(date, "Ash", month) for month, date in enumerate(dates, 1)]
    assert list(cells(table(["date", "zone", "value"], rows)).values()) == list(range(1, 13))


def test_day_or_month_first_is_decided_from_the_whole_column_or_asked():
    assert months("01/02/2020", "13/04/2020") == ["2020-02", "2020-04"]
    assert months("01/02/2020", "04/13/2020") == ["2020-01", "2020-04"]
    assert months("01/02/2020", "01/03/2020", "01/04/2020") == ["2020-02", "2020-03", "2020-04"]
    data = "date,zone\n01/02/2020,Ash\n03/04/2020,Ash\n"
    assert question("date_order", data).answers == {"day": "1 February 2020", "month": "2 January 2020"}
    assert months("01/02/2020", "03/04/2020", date_order="month") == ["2020-01", "2020-03"]
    assert "row 3" in refusal("date,zone\n13/02/2020,Ash\n02/14/2020,Ash\n")


def test_two_digit_years_first_are_not_taken_for_days():
    assert months(*(f"19-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 29))) == [
        "2019-01",
        "2019-02",
    ]
    question("date_order", "date,zone\n19-01-15,Ash\n19-02-16,Ash\n")


def test_october_that_lost_its_zero():
    assert months("2020.09", "2020.1", "2020.11") == ["2020-09", "2020-10", "2020-11"]


@pytest.mark.parametrize(
    "text",
    [
        "1234.5",
        "1,234.5",
        "1.234,5",
        "1 234,5",
        "1\u202f234,5",
        "1'234.5",
        "1.2345E+03",
        "１２３４.５",
        "1234.5*",
        "1234.5²",
    ],
)
def test_spellings_of_a_number(text):
    assert numbers(text, "7") == [1234.5, 7]


def test_the_decimal_mark_is_decided_from_the_whole_column_or_asked():
    assert numbers("1.234", "5,5") == [1234, 5.5]
    assert numbers("1.234", "5.5") == [1.234, 5.5]
    assert numbers("1,234", "987", separator=",") == [1234, 987]
    assert numbers("1.234", "987", decimal="comma") == [1234, 987]
    assert "'1.234'" in str(question("decimal", "month;zone;value\n2020-01;Ash;1.234\n2020-02;Ash;987\n"))
    assert "row 3" in refusal("month;zone;value\n2020-01;Ash;1.5\n2020-02;Ash;2,5\n")


NAMES = st.lists(
    st.sampled_from(["Ash", "Île, Nord", 'The "Elms"', "강남구", "007", "a;b", "=1+1"]),
    min_size=2,
    max_size=4,
    unique=True,
)


@quick
@given(
    names=NAMES,
    values=st.lists(st.integers(0, 10**6), min_size=20, max_size=20),
    start=st.dates(datetime.date(1980, 1, 1), datetime.date(2040, 1, 1)),
    layout=st.sampled_from(["long", "zones", "months"]),
    spelling=st.sampled_from(["%Y-%m", "%b %Y", "01/%m/%Y", "%m/01/%Y", "%Y%m", "%YM%m"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Road collisions\n\n"]),
)
def test_a_panel_survives_any_layout_and_dress(
    names, values, start, layout, spelling, separator, encoding, title
):
    periods = pd.period_range(start, periods=5, freq="M")
    value = {
        (month, name): values[4 * row + column]
        for row, month in enumerate(periods)
        for column, name in enumerate(names)
    }
    spelt = {month: month.strftime(spelling) for month in periods}
    header, rows = {
        "long": (
            ["zone", "month", "crashes"],
            [(name, spelt[month], each) for (month, name), each in value.items()],
        ),
        "zones": (
            ["month", *names],
            [(spelt[month], *(value[month, name] for name in names)) for month in periods],
        ),
        "months": (
            ["zone", *spelt.values()],
            [(name, *(value[month, name] for month in periods)) for name in names],
        ),
    }[layout]
    data = (title + table(header, rows, separator)).encode(encoding)
    assert cells(data) == {(str(month), name): each for (month, name), each in value.items()}


CRASH = st.tuples(
    st.dates(datetime.date(2019, 1, 1), datetime.date(2020, 12, 31)), st.integers(0, 3), st.integers(1, 3)
)


@quick
@given(crashes=st.lists(CRASH, min_size=2, max_size=40), shuffle=st.randoms(use_true_random=False))
def test_crashes_are_counted_once_in_their_square(crashes, shuffle):
    crashes = [(datetime.date(2020, 1, 9), 0, 2), *crashes]
    rows = [
        (number, date, 1.5 + zone, 50.5)
        for number, (date, zone, hurt) in enumerate(crashes)
        for _ in range(hurt)
    ]
    shuffle.shuffle(rows)
    expected = Counter((f"{date:%Y-%m}", "ABC"[zone]) for date, zone, _ in crashes if zone < 3)
    assert nonzero(table(["collision_id", "date", "lon", "lat"], rows), squares(*"ABC")) == expected


CELL = st.sampled_from(
    [
        "",
        "2020-01",
        "2020-02",
        "13/01/2020",
        "Jan",
        "2020",
        "5",
        "1,5",
        "-",
        "Ash",
        "Total",
        '"',
        "zone",
        "month",
        "lat",
        "lon",
        "id",
        "year",
    ]
)


@settings(quick, max_examples=150)
@given(
    rows=st.lists(st.lists(CELL, max_size=5), max_size=6),
    header=st.sampled_from(["", "month,zone,value\n", "id,date,lon,lat\n"]),
    mapped=st.booleans(),
)
def test_any_jumble_is_read_or_refused_in_words(rows, header, mapped):
    reading = attempt(header + "\n".join(map(",".join, rows)), squares("Ash", "Elm") if mapped else None)
    if reading.problem is None:
        assert 0 < reading.account.counted <= reading.account.read
    else:
        assert str(reading.problem).endswith((".", "?"))


def test_choices_survive_json():
    choices = Choices(where=["a=1", "b=2"], match={"NSW": "New South Wales"}, hexagons=2.5, date="When")
    assert Choices.from_dict(choices.to_dict()) == choices
