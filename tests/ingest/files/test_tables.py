"""Compressed files, typed cells, workbooks that strain their reader, and quotation marks."""

import bz2
import datetime
import gzip
import io
import lzma
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.ingest.made_up import cells, file, nonzero, read, refusal, zipped

LONG = b"month,zone,value\n2020-01,Ash,5\n2020-02,Ash,6\n"
EXPECTED = {("2020-01", "Ash"): 5, ("2020-02", "Ash"): 6}
DAYS = [datetime.date(2020, 1, 1), datetime.date(2020, 2, 1)]


def lzma_zip(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("data.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, lzma_zip])
def test_a_compressed_table_is_read_and_damage_to_it_is_named(compress):
    packed = compress(LONG)
    assert cells(packed) == EXPECTED
    assert "cannot be unzipped" in refusal(packed[:-12])
    assert "cannot be unzipped" in refusal(packed[:42] + b"\xff" * 8 + packed[50:])


def test_the_bzip2_sample():
    assert sum(cells(Path(__file__).parents[1] / "cases" / "bzip2_table.csv.bz2").values()) == 12


def test_other_archives_are_named():
    assert "Unpack it first" in refusal(b"7z\xbc\xaf\x27\x1c" + bytes(40))


def as_parquet(name="data.parquet", **columns):
    content = io.BytesIO()
    parquet.write_table(pa.table({"month": DAYS, "zone": ["Ash", "Ash"], "value": [5, 6]} | columns), content)
    return file(content.getvalue(), name)


@pytest.mark.parametrize(
    "columns",
    [
        {"zone": [b"Ash", b"Ash"]},
        {"zone": pa.array(["Ash", "Ash"]).dictionary_encode()},
        {"value": [Decimal("5.000"), Decimal("6.000")]},
        {"month": pa.array(pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"))},
        {"updated": pa.array([-719_528, 2**31 - 1], pa.date32())},
        {"updated": pa.array([-62_167_219_200_000, None], pa.timestamp("ms"))},
        {"wait": pa.array([10**17, None], pa.duration("s")), "list": [[1], []], "nothing": [None, None]},
    ],
)
def test_parquet_types(columns):
    assert cells(as_parquet(**columns), value="value") == EXPECTED


def test_a_decimal_of_three_places_is_no_question():
    assert list(cells(as_parquet(value=[Decimal("1.234"), Decimal("250.000")])).values()) == [1.234, 250]


@pytest.mark.parametrize("kind", [pa.int64(), pa.float64()])
def test_codes_with_a_gap_match_those_of_another_file(kind):
    gap = as_parquet(zone=pa.array([36061000100, None], kind))
    later = as_parquet("later.parquet", month=["2020-03", "2020-04"], zone=[36061000100] * 2)
    assert list(read([gap, later], zone="zone").values.columns) == ["36061000100"]


def test_times_in_utc_get_the_note_that_a_csv_gets():
    times = pd.to_datetime(["2020-01-31 23:30", "2020-02-01 00:30"], utc=True)
    assert any("in UTC" in fact for fact in read(as_parquet(month=pa.array(times))).notes.facts)


@pytest.mark.parametrize(
    "months",
    [
        pd.array(DAYS, "date32[pyarrow]"),
        pd.period_range("2020-01", periods=2, freq="M"),
        pd.Categorical(pd.to_datetime(DAYS)),
        DAYS,
    ],
)
def test_the_months_of_a_frame_and_of_its_parquet(months):
    frame = pd.DataFrame({"month": months, "zone": pd.Categorical(["Ash"] * 2), "value": [5, 6]})
    for each in (frame, frame.set_index("month")):
        assert cells(each) == cells(file(each.to_parquet(), "data.parquet")) == EXPECTED


def workbook(change):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["month", "zone", "value", "note"], ["2020-01", "Ash", 5], ["2020-02", "Ash", 6]):
        book.active.append(row)
    change(book.active)
    book.save(content)
    return file(content.getvalue(), "book.xlsx")


def test_a_stray_cell_is_found_whatever_the_sheets_prefix():
    with zipfile.ZipFile(io.BytesIO(workbook(lambda sheet: sheet.cell(1_000_000, 120, 1)).read())) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace(b"<c ", b"<x:c ").replace(b"</c>", b"</x:c>")
    members["xl/worksheets/sheet1.xml"] = sheet.replace(b"<worksheet", b'<worksheet xmlns:x="x"')
    assert "column DP and row 1,000,000" in refusal(zipped(members, "book.xlsx"))


def ods(*rows):
    body = (
        f'<office:spreadsheet><table:table table:name="a">{"".join(rows)}</table:table></office:spreadsheet>'
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document><office:body>{body}</office:body></office:document>",
    }
    return zipped(members, "book.ods")


def ods_row(*texts, skipped=0):
    gap = f'<table:table-cell table:number-columns-repeated="{skipped}"/>' if skipped else ""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    return f"<table:table-row>{gap}{''.join(map(cell.format, texts))}</table:table-row>"


def test_a_stray_cell_in_an_ods_does_not_end_the_process():
    table = [ods_row(*line.split(",")) for line in LONG.decode().split()]
    assert cells(ods(*table)) == EXPECTED
    gap = '<table:table-row table:number-rows-repeated="999000"><table:table-cell/></table:table-row>'
    assert "stray cell" in refusal(ods(*table, gap, ods_row("x", skipped=90)))


@pytest.mark.parametrize("number", [1e10, 1e300])
def test_a_huge_duration_is_named(number):
    def change(sheet):
        sheet.cell(2, 4, number).number_format = "[h]:mm:ss"

    assert "duration" in refusal(workbook(change))


def test_a_formulas_error_is_a_blank():
    def change(sheet):
        sheet.cell(2, 4, "#SPILL!").data_type = "e"

    assert cells(workbook(change)) == EXPECTED


CRASHES = "date,zone,note\n2020-01-15,Ash,{}\n2020-01-16,Ash,{}\n2020-02-17,Ash,none\n"


@pytest.mark.parametrize(
    "note", ["Skidded.\nCar 2, van, bus", "Hurt:\n1, 2, 3", "a\n\nOn 5 May, late, wet\nb"]
)
def test_a_note_of_several_lines_is_one_cell(note):
    assert nonzero(CRASHES.format(f'"{note}"', "none")) == {("2020-01", "Ash"): 2, ("2020-02", "Ash"): 1}


@pytest.mark.parametrize(
    "data",
    [
        CRASHES.format('"wet', "dry"),
        CRASHES.format('"wet', '"dry"'),
        CRASHES.format('"', '"'),
        'date,note,zone\n2020-01-15,",Ash\n2020-01-16,",Ash\n2020-02-17,none,Ash\n',
    ],
)
def test_a_quotation_mark_that_swallows_a_row_is_refused(data):
    assert "row 2: a quotation mark is not closed" in refusal(data)
