"""Habits of real publishers, on simulated rows whose totals are known."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.made_up import attempt, cells, question, read, squares, warned
from tests.ingest.severity.totals import files, measured, of, table, totals

TOWNS = ["Ash", "Birch", "Elm", "Oak"]


def events(rows=900, days=60, **columns):
    random = np.random.default_rng(0)
    dates = pd.date_range("2021-01-01", periods=days).strftime("%Y-%m-%d").tolist()
    columns = {"date": dates, "district": TOWNS} | columns
    return pd.DataFrame({name: random.choice(values, rows) for name, values in columns.items()})


def grouped(frame, size):
    return frame.value_counts().rename(size).reset_index().sort_values("date").to_csv(index=False)


PEOPLE = events(severity=["Killed", "Seriously injured", *["Slightly injured"] * 3], sex=["M", "F"])


def test_a_groups_size_is_asked_about_whatever_its_name():
    data = grouped(PEOPLE, "lkm")
    assert list(question("value", data, measure="ksi").answers) == ["lkm"]
    assert list(question("value", data).answers) == ["lkm"]
    killed, serious = ((PEOPLE.severity == each).sum() for each in ("Killed", "Seriously injured"))
    assert totals(data, value="lkm") == of(None, 900, killed + serious, killed, serious)
    assert sum(cells(data, value="lkm").values()) == 900
    assert sum(cells(data, id="none").values()) == data.count("\n") - 1


def test_a_code_beside_single_people_is_no_groups_size():
    data = PEOPLE.assign(lkm=np.random.default_rng(1).geometric(0.7, 900)).to_csv(index=False)
    assert totals(data, measure="casualties")["casualties"] == 900


def test_crashes_that_share_a_row_all_count_and_a_month_with_none_is_zero():
    crashes = events(300, DT_HOUR=range(24), MS_ACCT_WITH_DEAD=[0, 0, 0, 1]).assign(MS_ACCT=1)
    crashes = crashes[(crashes.district != "Oak") | (crashes.date < "2021-02")]
    data = crashes.groupby(["date", "district", "DT_HOUR"]).sum().to_csv()
    question("value", data)
    for options in ({}, {"value": "MS_ACCT"}):
        assert totals(data, **options) == of(len(crashes), fatal=crashes.MS_ACCT_WITH_DEAD.sum())
    assert cells(data, measure="collisions")["2021-02", "Oak"] == 0


def test_driver_or_pedestrian_is_not_a_pedestrian():
    rows = ["1,Tué,Conducteur ou piéton,Voiture", "1,Tué,Conducteur ou piéton,Piéton", "2,Tué,Passager,Vélo"]
    data = table("accident_id,victim_severity,victim_type,road_user_type", *rows)
    assert totals(data, "pedestrian", measure="deaths")["deaths"] == 1


def test_numbers_of_people_are_not_classes_of_people():
    rows = [f"T{100 + n},0,{n % 3},1,{n % 2},{n % 4},{2 if n % 3 else 3}" for n in range(60)]
    header = "ACCIDENT_NO,NO_PERSONS_KILLED,NO_PERSONS_INJ_2,NO_PERSONS_INJ_3,NO_PERSONS_NOT_INJ"
    header += ",NO_PERSONS_INJ_X,SEVERITY"
    assert totals(table(header, *rows)) == of(60, 120, 60, 0, 60, 0, 40)


def test_menos_grave_is_not_serious():
    people = table(
        "crash_id,victim_severity", "1,Fallecido", "1,Grave", "2,Menos grave", "3,Gravísimo", "3,Leve"
    )
    assert totals(people)["ksi"] == 3
    crashes = table("crash_id,Fallecidos,Graves,Menos_Graves,Leves", "1,1,0,2,0", "2,0,2,1,3")
    assert totals(crashes) == of(2, 9, 3, 1, 2, 1, 2)


def test_every_class_of_slight_injury_is_added():
    header = "crash_id,No. killed,No. seriously injured,No. moderately injured,No. minor-other injured"
    assert totals(table(header, "1,1,0,2,0", "2,0,2,1,3"))["casualties"] == 9


def test_deaths_that_stand_in_another_column_are_pointed_out():
    counts = table("crash_id,killed,children killed,died next week", "1,2,1,0", "2,0,0,1")
    reading = read(counts, measure="deaths")
    assert warned(reading, "'died next week' may count more") and not warned(reading, "children")
    assert measured(counts, killed=["killed", "died next week"]).values["deaths"].sum().sum() == 3
    rows = [
        "1,Deceduto sul posto,",
        "1,Rimandato,NON DECEDUTO",
        "2,Ricoverato,DECEDUTO ENTRO LE 24 ORE",
        "2,Illeso,",
    ]
    reading = read(table("crash_id,Tipolesione,DecedutoDopo", *rows), measure="deaths")
    assert warned(reading, "'DecedutoDopo' records a death in 1 row")


def test_the_units_in_a_crash_show_who_was_involved():
    data = table("crash_id,Count_Unit_Bicycle,PEDCOUNT", "1,2,0", "2,0,1", "3,1,0")
    assert [totals(data, user)["collisions"] for user in ("cyclist", "pedestrian")] == [2, 1]


@pytest.mark.parametrize("name", ["estado_fisico", "estado_pavimento"])
def test_a_state_that_every_town_is_in_is_no_parent(name):
    crashes = events(200, **{name: ["Bom", "Ruim"]}).assign(crash_id=range(200))
    assert len(read(crashes.to_csv(index=False), zone="district").values.columns) == 4


def test_towns_numbered_within_an_entidad_are_not_pooled():
    crashes = events(200, ID_ENTIDAD=["01", "02"], ID_MUNICIPIO=["001", "002"]).drop(columns="district")
    assert "ID_ENTIDAD" in question("within", crashes.assign(crash_id=range(200)).to_csv(index=False)).answers


def test_a_few_codes_for_a_kind_of_area_are_not_taken_for_zones():
    crashes = events(200, CD_AGGLO_AREA=[1, 2]).rename(columns={"district": "TX_MUNTY"})
    assert "TX_MUNTY" in question("zone", crashes.assign(crash_id=range(200)).to_csv(index=False)).answers


def test_rows_with_a_day_and_a_time_in_their_own_columns_are_crashes():
    crashes = events(300, ANIO=[2021], MES=[1, 2, 3], ID_DIA=range(1, 29), ID_HORA=range(24), BUS=[0, 1])
    assert sum(cells(crashes.drop(columns="date").to_csv(index=False)).values()) == 300


MEASURE_ROWS = "month,zone,measure,unit,value\n" + "".join(
    f"2021-0{month},{zone},{name},{unit},{value * month}\n"
    for month in (1, 2)
    for zone in TOWNS[:2]
    for name, unit, value in (
        ("Collisions", "crashes", 20),
        ("Total casualties", "people", 25),
        ("Killed", "people", 1),
        ("Seriously injured", "people", 4),
        ("Death rate", "per million", 7),
    )
)


def test_a_table_with_a_row_for_each_measure_gives_them_all():
    for measure in ("auto", "collisions", "casualties", "deaths"):
        assert totals(MEASURE_ROWS, measure=measure) == of(120, 150, 30, 6, 24)
    assert sum(cells(MEASURE_ROWS, measure="collisions", where=["measure=Collisions"]).values()) == 120


def test_a_measure_with_no_row_is_missing():
    data = MEASURE_ROWS.replace("2021-02,Ash,Killed,people,2\n", "")
    assert cells(data, measure="ksi") == {
        ("2021-01", "Ash"): 5,
        ("2021-01", "Birch"): 5,
        ("2021-02", "Birch"): 10,
    }


CRASHES = (
    "ACCIDENT_NO,ACCIDENT_DATE,LIGHT\nT1,2021-01-13,1\nT2,2021-01-14,2\nT3,2021-02-15,1\nT4,2021-02-16,3\n"
)
NODES = "ACCIDENT_NO,NODE_TYPE,LGA_NAME\nT3,I,Ash\nT2,N,Elm\nT2,N,Ash\nT1,I,Ash\n"


def test_places_may_come_from_a_table_of_their_own():
    for options in ({}, {"zone": "LGA_NAME"}):
        reading = read(files(CRASHES, NODES), **options)
        assert reading.values.sum().to_dict() == {"Ash": 2, "Elm": 1}
        assert warned(reading, "another place in 1 row")


def test_coordinates_may_come_from_a_table_of_their_own():
    crashes = "ACCIDENT_NO,ACCIDENT_DATE,LIGHT\nT1,2021-01-13,1\nT2,2021-02-14,2\nT3,2021-03-15,1\n"
    nodes = "ACCIDENT_NO,LONGITUDE,LATITUDE\nT3,1.51,50.51\nT2,2.52,50.52\nT1,1.53,50.53\n"
    assert read(files(crashes, nodes), squares("Ash", "Elm")).values.sum().to_dict() == {"Ash": 2, "Elm": 1}


def test_where_people_live_is_not_where_they_crashed():
    people = "ACCIDENT_NO,SEX,CITY\nT1,M,Ash\nT2,F,Elm\nT3,F,Ash\nT4,M,Elm\n"
    assert attempt(files(CRASHES, people)).problem.choice == "zone"
