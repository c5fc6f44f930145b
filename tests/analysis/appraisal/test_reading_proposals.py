import pytest

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.appraisal.reading import proposals_table, read_proposals
from dlmcore.errors import InputError
from dlmcore.spreadsheet import to_csv
from tests.support.small_study import small_panel

ZONES = small_panel(names=("North", "Heaton, Lostock", "Süd", "West")).zones
SCHEMES = [
    Proposal(
        ZONES.group(["North", "Heaton, Lostock"]), 0.2, 1_250_000, 10, (-0.05, 0.35), 0.5, 300, "=Cameras"
    ),
    Proposal(ZONES.group("Süd"), 0.125, 40_000, 5),
    Proposal("all", 0.01, 900, 1),
]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "schemes.csv").write_bytes(text.encode(encoding))
    return read_proposals(tmp_path / "schemes.csv", ZONES)


def test_what_is_downloaded_reads_back(tmp_path):
    assert read(tmp_path, to_csv(proposals_table(SCHEMES))) == SCHEMES


def test_a_european_spreadsheet(tmp_path):
    text = (
        "Scheme;Zones;Reduction;Low;High;Share (%);Cost (EUR);Upkeep;Life\r\n"
        '=Cameras;"north; Heaton, Lostock";20 %;-5 %;0,35;50;1.250.000;300;10\r\n'
        ";Süd;0,125;;;;40.000;;5\r\n;All;1%;;;;900;;1\r\n;;;;;;;;\r\nTotal;;;;;;1.290.900;;\r\n"
    )
    assert read(tmp_path, text, "cp1252") == SCHEMES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("zones,reduction,cost\nNorth,0.2,5\n", "no column 'years'"),
        ("zones,reduction,cost,years,shair\nNorth,0.2,5,1,0.1\n", "a column 'shair'"),
        ("zones,reduction,cost,years\nNorth,20,5,1\n", "row 2: A reduction is a share"),
        ("zones,reduction,cost,years\nNorth,0.2,5,1\nNord,0.2,5,1\n", "row 3: There is no zone 'Nord'"),
        ("zones,reduction,cost,years\nNorth,0.2,5k,1\n", "'5k' is not a plain number"),
        ("zones,reduction,cost,years\nNorth,0.2,,1\n", "'cost' is empty"),
        ("zones,reduction,share,cost,years\nNorth,0.2,#REF!,5,1\n", "'#REF!' is not a plain number"),
        ("zones,reduction,low,cost,years\nNorth,0.2,0.1,5,1\n", "both ends"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
