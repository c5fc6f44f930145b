"""One small table in every layout and dress gives the same cells."""

import datetime
import gzip
import io

import openpyxl
import pandas as pd
import pytest

from dlmcore.ingest.files import sources
from dlmcore.ingest.rows import account
from tests.ingest.made_up import attempt, cells, file, question, read, refusal, squares, warned, zipped

EXPECTED = {("2020-01", "Ash"): 5, ("2020-01", "Elm"): 7, ("2020-02", "Ash"): 6, ("2020-02", "Elm"): 0}
LONG = "month,zone,value\n2020-01,Ash,5\n2020-01,Elm,7\n2020-02,Ash,6\n2020-02,Elm,0\n"
ROWS = LONG.partition("\n")[2]
TWELVE = ",".join(map(str, range(1, 13)))

SPELLINGS = {
    "long": LONG,
    "titles and footnotes": f"Collisions, by zone\nExported:,2024-01-01\n\n{LONG}\nSource: police, 2024\n",
    "totals": f"{LONG}2020-01,Total,12\n2020-02,All zones,6\nTotal,Ash,11\n2020,Elm,7\nGrand total,,18\n",
    "header twice": LONG + "month,zone,value\n",
    "units row": f"month,zone,value\n(yyyy-mm),,number\n{ROWS}",
    "group row": f"When,Where,\nmonth,zone,value\n{ROWS}",
    "unknown language": f"kk,alue,määrä\n{ROWS}",
    "separator line": "sep=;\n" + LONG.replace(",", ";"),
    "old Mac lines": LONG.replace("\n", "\r"),
    "padded": LONG.replace(",", ", ").replace("Ash", '"Ash"'),
    "row numbers": ",month,zone,n\n0,2020-01,Ash,5\n1,2020-01,Elm,7\n2,2020-02,Ash,6\n3,2020-02,Elm,0\n",
    "year and month": (
        "Jahr;Monat;Bezirk;Unfälle\n2020;Januar;Ash;5\n2020;Januar;Elm;7\n2020;Feb.;Ash;6\n2020;Feb.;Elm;0"
    ),
    "merged zone cells": "zone,month,value\nAsh,2020-01,5\n,2020-02,6\nElm,2020-01,7\n,2020-02,0\n",
    "days": (
        "date,zone,count\n2020-01-01,Ash,2\n2020-01-31,Ash,3\n"
        "2020-01-01,Elm,7\n2020-02-09,Ash,6\n2020-02-09,Elm,0"
    ),
    "zones across": "month,Ash,Elm,Total\n2020-01,5,7,12\n2020-02,6,0,6\nTotal,11,7,18\n",
    "zones across, no corner": ",Ash,Elm\n2020-01,5,7\n2020-02,6,0\n",
    "zones across, year merged": "Year,Month,Ash,Elm\n2020,Jan,5,7\n,Feb,6,0\n",
    "zones over measures": (
        "month,Ash,,Elm,\n,crashes,deaths,crashes,deaths\n2020-01,5,1,7,1\n2020-02,6,0,0,0\n"
    ),
    "months across": "zone,Jan 2020,Feb 2020,Total\nAsh,5,6,11\nElm,7,0,7\nTotal,12,6,18\nSource: police\n",
    "months across, compact": "zone,202001,202002\nAsh,5,6\nElm,7,0\n",
    "months across, serials": "zone,43831,43862\nAsh,5,6\nElm,7,0\n",
    "months across, prefixed": "zone,crashes_2020_01,crashes_2020_02\nAsh,5,6\nElm,7,0\n",
    "months across, backwards": "2020-02,2020-01,zone\n6,5,Ash\n0,7,Elm\n",
    "years over months": "zone,2020,,\n,Jan,Feb,Total\nAsh,5,6,11\nElm,7,0,7\n",
    "months over measures": (
        "zone,2020-01,,2020-02,\n,deaths,crashes,deaths,crashes\nAsh,1,5,0,6\nElm,1,7,0,0\n"
    ),
    "years over numbered months": "zone,2019,2019,2020,2020\n,11,12,1,2\nAsh,,,5,6\nElm,,,7,0\n",
    "financial years": "zone,year,Nov,Dec,Jan,Feb\nAsh,2019/20,,,5,6\nElm,2019/20,,,7,0\n",
    "counts named like an id": f"mes,zona,Número de accidentes con víctimas\n{ROWS}",
    "an index that is a measure": f"month,zone,collision index\n{ROWS}",
    "rainfall is not a month": f"month,zone,crashes_per_mm\n{ROWS}",
    "zone and year": "zone,year,janv.,févr.,mars,Total\nAsh,2020,5,6,,11\nElm,2020,7,0,,7\n",
    "zone and year, numbered": f"zone,year,{TWELVE}\nAsh,2020,5,6{',' * 10}\nElm,2020,7,0{',' * 10}\n",
    "year in the title": "Collisions in 2020\n\nzone,Jan,Feb\nAsh,5,6\nElm,7,0\n",
    "zone and month, years across": "zone,month,2020,2021\nAsh,Jan,5,\nAsh,Feb,6,\nElm,Jan,7,\nElm,Feb,0,\n",
}


@pytest.mark.parametrize("with_zones", [False, True])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_cells(spelling, with_zones):
    assert cells(SPELLINGS[spelling], squares("Ash", "Elm") if with_zones else None) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(encoding):
    assert cells(LONG.replace(",", "\t").encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "first", "second"),
    [("cp1252", "Gràcia", "Montjuïc"), ("cp1250", "Łódź", "Świętokrzyskie"), ("cp1250", "Plzeň", "Přerov")],
)
def test_latin_code_pages_are_told_by_their_alphabets(encoding, first, second):
    data = LONG.replace("Ash", first).replace("Elm", second).encode(encoding)
    assert list(read(data).values.columns) == [first, second]


@pytest.mark.parametrize(("encoding", "name"), [("cp949", "강남구"), ("cp1251", "Тверь"), ("gbk", "朝阳区")])
def test_short_text_in_another_script_is_settled_by_the_zones_or_asked_about(encoding, name):
    data = LONG.replace("Ash", name).encode(encoding)
    assert cells(data, squares(name, "Elm"))["2020-01", name] == 5
    assert any(name in example for example in question("encoding", data).answers.values())
    assert cells(data, encoding=encoding)["2020-01", name] == 5


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return file(content.getvalue(), "book.xlsx")


def test_a_workbook_skips_its_cover_and_asks_between_tables():
    months = [datetime.date(2020, 1, 1), datetime.date(2020, 2, 1)]
    table = [["Table 1"], [], ["zone", *months], ["Ash", 5, 6], ["Elm", 7, 0]]
    assert cells(workbook(Cover=[["Collisions"], ["Contact us"]], Data=table)) == EXPECTED
    book = workbook(Data=table, Later=[["zone", "2020-03"], ["Ash", 1.234], ["Elm", 250]])
    assert list(question("sheet", book).answers) == ["Data", "Later", "*"]
    assert cells(book, sheet="data") == EXPECTED
    assert cells(book, sheet="*")["2020-03", "Ash"] == 1.234


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD5000"] = "x"
    book.save(content)
    assert "column XFD and row 5,000" in refusal(file(content.getvalue(), "book.xlsx"))


def test_parquet_and_frames_keep_the_local_day():
    frame = pd.read_csv(io.StringIO(LONG))
    frame["month"] = pd.to_datetime(frame.month).dt.tz_localize("Pacific/Auckland")
    assert cells(file(frame.to_parquet(), "data.parquet")) == cells(frame) == EXPECTED


def test_zips_and_several_files_with_columns_in_another_order():
    january, february = LONG[: LONG.index("2020-02")], "Value;Zone;Month\n6;Ash;02.2020\n0;Elm;02.2020\n"
    assert cells([file(january), file(february, "more.csv")]) == EXPECTED
    assert (
        cells(
            zipped({"a/1.csv": january, "a/2.csv": february, "README.txt": "Hello", "__MACOSX/._1.csv": "?"})
        )
        == EXPECTED
    )
    assert cells(file(gzip.compress(LONG.encode()), "data.csv.gz")) == EXPECTED
    mixed = zipped({"crashes.csv": LONG, "people.csv": "age,sex\n3,F\n"})
    question("sheet", mixed)
    assert cells(mixed, sheet="crashes.csv") == EXPECTED


def test_a_column_that_changes_its_name_is_asked_about():
    files = [file(LONG), file("month,zone,crashes\n2020-03,Ash,1\n", "new.csv")]
    assert "crashes=value" in question("rename", files).answers
    assert cells(files, rename="crashes=value")["2020-03", "Ash"] == 1


def test_ids_stay_text():
    assert list(read("month,zone,value\n2020-01,007,1\n2020-01,07,2\n2020-01,NA,3\n").values.columns) == [
        "007",
        "07",
        "NA",
    ]
    assert list(read("month,001,002\n2020-01,1,2\n2020-02,3,4\n").values.columns) == ["001", "002"]


def test_an_absent_row_is_missing_unless_the_user_says_zero():
    data = LONG.replace("2020-02,Elm,0\n", "")
    assert ("2020-02", "Elm") not in cells(data)
    assert cells(data, absent="zero") == EXPECTED
    assert ("2020-02", "Elm") not in cells(LONG.replace("Elm,0", "Elm,n/a"), absent="zero")


def test_dashes_and_codes_for_missing():
    assert ("2020-02", "Ash") not in cells(LONG.replace(",6", ",-"))
    assert cells(LONG.replace(",0", ",-").replace(",5", ",1"))["2020-02", "Elm"] == 0
    assert cells(LONG.replace(",0", ",-"), dash="zero") == EXPECTED
    assert warned(read(LONG.replace(",6", ",-9")), "code for missing")
    assert warned(read(LONG.replace(",6", ",<5")), "withheld")
    assert "row 4" in str(question("kind", LONG.replace(",6", ",-6")))


def test_rows_of_one_zone_and_month_are_never_joined_unasked():
    data = (
        "month,zone,severity,count\n2020-01,Ash,Slight,3\n"
        "2020-01,Ash,Fatal,2\n2020-01,Ash,All,5\n2020-02,Ash,Slight,6\n"
    )
    assert "'severity'" in str(question("repeats", data))
    assert cells(data, repeats="sum") == {("2020-01", "Ash"): 5, ("2020-02", "Ash"): 6}
    assert cells(data, where="severity=fatal") == {("2020-01", "Ash"): 2}


def test_next_months_file_may_repeat_or_revise_the_last():
    assert read([file(LONG), file(LONG, "again.csv")]).account.set_aside == {account.REPEAT: 4}
    revised = [file(LONG), file("month,zone,value\n2020-02,Elm,2\n", "new.csv")]
    question("repeats", revised)
    assert cells(revised, repeats="last")["2020-02", "Elm"] == 2


def test_the_whole_area_under_its_own_name_is_not_a_zone():
    rows = "".join(f"2020-{month:02},{month},{month % 3},{month + month % 3}\n" for month in range(1, 9))
    assert list(read(f"month,Ash,Elm,Treeshire\n{rows}").values.columns) == ["Ash", "Elm"]


def test_a_financial_year_named_by_one_number_is_asked_about():
    data = "zone,year,Nov,Dec,Jan,Feb\nAsh,2020,,,5,6\nElm,2020,,,7,0\n"
    question("financial_year", data)
    assert cells(data, financial_year="end") == EXPECTED
    question("year", "financial year,month,zone,value\n2020,Apr,Ash,1\n2020,Jan,Ash,2\n")


def test_quarterly_values_and_a_mistyped_month_are_pointed_out():
    assert "quarterly" in str(
        question("date_means", "month,Ash,Elm\n2020-01,2,3\n2020-04,4,5\n2020-07,6,7\n")
    )
    assert warned(read("zone,Jan 2020,Fbe 2020,Mar 2020\nAsh,2,3,4\n"), "'Fbe 2020'")


def test_blank_months_are_not_filled_from_the_row_above():
    data = "Dec,Nov,Jan,year,zone\n1,2,3,2019,Ash\n,,4,2020,Ash\n5,6,7,2019,Elm\n,,8,2020,Elm\n"
    assert sum(cells(data).values()) == 36


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "empty"),
        ("month,zone,value\n", "no rows"),
        (ROWS, "no header"),
        (LONG.replace(",6", ",about 6"), "row 4, column 'value': 'about 6'"),
        (LONG.replace("2020-02,Ash", "2020-13,Ash"), "row 4, column 'month': '2020-13'"),
        (LONG.replace("2020-02,Elm", "Febtember,Elm"), "row 5, column 'month'"),
        (LONG.replace(",6", ",1,206"), "row 4: there are more fields"),
        (LONG.replace("Elm,7", '"Elm,7'), "row 3: a quotation mark"),
        ("zone,2020-01,2020-02\nAsh,5,six\nElm,7,0\n", "row 2, column '2020-02'"),
        ("zone,2020-01,2020-02\nAsh,5,6\nzone,2021-01,2021-02\nAsh,7,0\n", "row 3 starts another table"),
        ("zone,2019,2020\nAsh,5,6\nElm,7,0\n", "no months"),
        ("quarter,zone,value\n2020 Q1,Ash,5\n2020 Q2,Ash,5\n", "Quarters"),
        ("month,zone\n2020-01,Ash\n2020-01,Elm\n2020-02,Ash\n2020-02,Elm\n", "no numbers"),
        ("month,zone,slight,serious\n2020-01,Ash,5,1\n2020-02,Ash,6,1\n", "several columns of numbers"),
        ("%PDF-1.7 a, b", "not a table"),
        (b"PK\x03\x04 cut short", "cannot be unzipped"),
        (b"\xd0\xcf\x11\xe0 not really", "workbook"),
        (b"PAR1 not really", "Parquet"),
    ],
)
def test_what_is_wrong_is_named(data, words):
    message = refusal(data)
    assert words in message
    assert "data.csv" in message


def test_unreadable_rows_can_be_skipped_and_downloaded():
    rows = read("Title\n\n" + LONG.replace(",6", ",about 6"), unreadable="skip").account.rows_set_aside()
    assert rows.to_numpy().tolist() == [["data.csv", 6, account.UNREADABLE, "2020-02", "Ash", "about 6"]]


def test_limits_are_refused_before_reading(monkeypatch):
    many = "month,zone,value\n" + "".join(f"2020-01,Zone {zone},1\n" for zone in range(10_001))
    assert "limit is 10,000" in refusal(many)
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    for small in (zipped({"a.csv": many}).read(), gzip.compress(b"0" * 5000), many):
        assert "over the limit" in str(attempt(small).problem)
