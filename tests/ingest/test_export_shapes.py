"""Simulated exports with the columns of real ones, so large that times and places coincide by chance."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest import simulated_exports as simulated
from tests.ingest.made_up import geojson, question, read, square, warned

CRASHES = 6000
ZONES = geojson(*(({"name": name}, square(10 * at, 50, 2)) for at, name in enumerate(simulated.STATES)))


@pytest.fixture(scope="module")
def crashes():
    table = simulated.crashes(np.random.default_rng(3), CRASHES)
    when = pd.to_datetime(table.date)
    junction = table.groupby(["longitude", "latitude"]).ngroup()
    return table.assign(
        year=when.dt.year,
        month=when.dt.month,
        day=when.dt.day,
        hour=table.time.str[:2].astype(int),
        land=table.state.map({"Ash": 1, "Elm": 2, "Oak": 3}),
        junction=300_000 + junction,
        street=(junction % 400).astype(str) + " Mill Road",
    )


@pytest.fixture(scope="module")
def people(crashes):
    return simulated.rows_of(crashes, np.random.default_rng(4), "person").reset_index(drop=True)


def shaped(table, **columns):
    return pd.DataFrame({name: table[own] if isinstance(own, str) else own for name, own in columns.items()})


def total(*files, **options):
    return read(*files, **options).values.sum().sum()


def test_people_with_a_stretch_of_lost_ids_as_in_toronto(people):
    ids = people.number.astype(str).mask(people.date.between("2020-06", "2021-02"), "None")
    table = shaped(people, INDEX="person_id", ACCNUM=ids, DATE="date", TIME=people.time.str.replace(":", ""))
    table = table.join(
        shaped(people, STREET1="street", DISTRICT="state", LATITUDE="latitude", LONGITUDE="longitude")
    )
    reading = read(table)
    assert reading.values.sum().sum() == CRASHES and warned(reading, "grouped by time and place")


def test_people_and_vehicles_with_bare_ids_as_in_brazil(people):
    vehicle = people.number * 10 + people.groupby("number").cumcount() // 2
    town = people.county.map({1: "BOM JESUS", 2: "SERRA"}).fillna(people.state + people.county.astype(str))
    table = shaped(
        people,
        id=people.number % 1_000_000,
        pesid="person_id",
        data_inversa="date",
        horario="time",
        uf="state",
        municipio=town,
        id_veiculo=vehicle,
        latitude="latitude",
        longitude="longitude",
    )
    assert "uf" in question("within", table, zone="municipio").answers
    assert read(table, zone="municipio", within="uf").values.shape[1] == 12
    assert total(table, zone="uf") == CRASHES


def test_people_with_no_coordinates_as_in_madrid(people):
    ids = people.year.astype(str) + "S" + (people.number % 1_000_000).astype(str)
    table = shaped(
        people, num_expediente=ids, fecha="date", hora="time", localizacion="street", distrito="state"
    )
    assert total(table.assign(tipo_persona="Conductor", cod_distrito=people.land)) == CRASHES


def test_crashes_with_the_id_of_their_junction_as_in_seattle(crashes):
    table = shaped(
        crashes,
        X="longitude",
        Y="latitude",
        OBJECTID=crashes.index + 1,
        INCKEY=crashes.index + 20_000,
        REPORTNO="number",
        INTKEY="junction",
        LOCATION="street",
        INCDATE="date",
        MAR_ID="junction",
    )
    for each in (table, table.drop(columns=["INCKEY", "REPORTNO"])):
        reading = read(each, ZONES)
        assert reading.values.sum().sum() == CRASHES and not reading.notes.warnings


def test_vehicles_whose_own_id_is_named_for_the_crash_as_in_chicago(people):
    table = shaped(
        people,
        CRASH_UNIT_ID="person_id",
        RD_NO="JC" + people.number.astype(str),
        CRASH_DATE=people.date + " " + people.time,
    )
    assert total(table, one_area=True) == CRASHES


def test_codes_within_codes_as_in_the_unfallatlas(crashes):
    table = shaped(
        crashes,
        OBJECTID=crashes.index + 1,
        ULAND="land",
        UREGBEZ=(crashes.county - 1) // 2,
        UKREIS=crashes.county % 2 + 11,
        UJAHR="year",
        UMONAT="month",
        USTUNDE="hour",
        XGCSWGS84="longitude",
        YGCSWGS84="latitude",
    )
    assert total(table, zone="ULAND") == CRASHES
    assert "ULAND" in question("within", table, zone="UKREIS").answers
    assert "UREGBEZ" in question("within", table, zone="UKREIS", within="ULAND").answers
    assert read(table, zone="UKREIS", within=["ULAND", "UREGBEZ"]).values.shape[1] == 12


def test_counties_without_coordinates_as_in_early_fars(crashes):
    table = shaped(
        crashes,
        STATE="land",
        ST_CASE=crashes.groupby("year").cumcount() + 10_001,
        COUNTY="county",
        DAY="day",
        MONTH="month",
        YEAR="year",
    )
    question("within", table, zone="COUNTY")
    assert total(table, zone="STATE") == total(table, zone="COUNTY", within="STATE") == CRASHES


def test_a_busy_junction_is_no_default_point(crashes):
    piled = crashes.index % 20 == 0
    table = shaped(
        crashes,
        crash_id="number",
        date="date",
        street="street",
        lon=crashes.longitude.mask(piled, 0.5),
        lat=crashes.latitude.mask(piled, 50.5),
    )
    assert warned(read(table, ZONES), "300 crashes at differing addresses")
    assert warned(read(table.drop(columns="street"), ZONES), "share one point")
    assert not read(table.assign(street=table.street.mask(piled, "High Street")), ZONES).notes.warnings
