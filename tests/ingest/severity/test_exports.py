"""Made-up files in the shape of each publisher's export give known totals."""

# ruff: noqa: E501

import pytest

from tests.ingest.made_up import read, refusal, warned
from tests.ingest.severity.totals import files, measured, of, table, totals

STATS19 = """collision_index,date,local_authority_district,collision_severity,number_of_casualties,collision_adjusted_severity_serious
A1,13/01/2021,Ash,1,3,0
A2,14/01/2021,Elm,2,2,1
A3,15/02/2021,Ash,3,1,0.25
"""
CASUALTIES = """collision_index,vehicle_reference,casualty_reference,casualty_class,casualty_severity,casualty_type,lsoa_of_casualty,casualty_adjusted_severity_serious
A1,1,1,3,1,0,E01,0
A1,1,2,1,1,5,E02,0
A1,2,3,1,3,1,E03,0.5
A2,1,1,1,2,1,E04,1
A2,2,2,2,3,9,E05,0.125
A3,1,1,1,3,104,E06,0.25
"""
BAAC = "Num_Acc;an;mois;jour;dep\n201900000001;2019;1;3;01\n201900000002;2019;2;4;02\n"
USAGERS = """Num_Acc;num_veh;catu;grav;an_nais
201900000001;A01;1;1;1980
201900000001;A01;3;2;1950
201900000001;B01;1;4;1990
201900000002;A01;1;3;1970
201900000002;B01;1;3;1971
201900000002;B01;2;-1;1972
"""
VEHICULES = "Num_Acc;num_veh;catv\n201900000001;A01;01\n201900000001;B01;07\n201900000002;A01;33\n201900000002;B01;80\n"
LIEUX = "Num_Acc;catr;voie\n201900000001;3;12\n201900000002;4;7\n"


def fars(year, *deaths):
    rows = [f"1,{10001 + n},{year},{1 + n},5,{n % 2 + 1},{dead},1,3\n" for n, dead in enumerate(deaths)]
    return "STATE,ST_CASE,YEAR,MONTH,DAY,COUNTY,FATALS,PEDS,PERSONS\n" + "".join(rows)


def test_stats19_collisions_alone_give_no_ksi():
    assert totals(STATS19) == of(collisions=3, casualties=6, fatal=1, grave=2)
    assert "class of the crash" in refusal(STATS19, measure="ksi")
    assert "class of the crash" in refusal(STATS19, measure="ksi", value="number_of_casualties")
    assert totals(STATS19, adjusted=True)["ksi-collisions"] == 2.25


def test_stats19_with_its_casualties():
    data = files(STATS19, CASUALTIES)
    assert totals(data) == of(3, 6, 3, 2, 1, 1, 2)
    assert totals(data, "cyclist") == of(2, 2, 1, 0, 1, 0, 1)
    assert totals(data, "motorcyclist") == of(2, 2, 1, 1, 0, 1, 1)
    assert totals(data, "non-motorised") == of(2, 3, 2, 1, 1, 1, 2)
    assert totals(data, adjusted=True) == of(3, 6, 3.875, 2, 1.875, 1, 2.25)


def test_adjusted_severity_that_is_blank_is_not_zero():
    header, *rows = CASUALTIES.splitlines()
    blanked = [row.rpartition(",")[0] + "," for row in rows]
    assert "adjusted" in refusal(files(STATS19, "\n".join([header, *blanked])), measure="ksi", adjusted=True)
    some = files(STATS19, "\n".join([header, *rows[:3], *blanked[3:], "Total,,,,,,,1.875"]))
    assert totals(some, adjusted=True)["ksi"] == 3.5


def test_new_york_has_no_serious_class_and_its_road_users_do_not_add_up():
    counts = [
        f"NUMBER OF {who} {harm}"
        for who in ("PERSONS", "PEDESTRIANS", "CYCLIST", "MOTORIST")
        for harm in ("INJURED", "KILLED")
    ]
    data = f"CRASH DATE,BOROUGH,COLLISION_ID,{','.join(counts)}\n" + (
        "01/13/2021,BRONX,1,3,1,1,1,0,0,1,0\n01/14/2021,QUEENS,2,0,2,0,0,0,1,0,0\n02/14/2021,QUEENS,3,0,0,0,0,0,0,0,0\n"
    )
    assert totals(data) == of(collisions=3, casualties=6, deaths=3, fatal=2)
    assert totals(data, "non-motorised") == of(collisions=2, casualties=3, deaths=2, fatal=2)
    assert totals(data, "motorcyclist") == totals(data, "other") == {}
    assert "No column counts the seriously injured" in refusal(data, measure="ksi")


def test_chicago_gives_road_users_only_for_collisions():
    header = "CRASH_RECORD_ID,CRASH_DATE,BEAT_OF_OCCURRENCE,FIRST_CRASH_TYPE,MOST_SEVERE_INJURY,INJURIES_TOTAL,INJURIES_FATAL,"
    header += "INJURIES_INCAPACITATING,INJURIES_NON_INCAPACITATING,INJURIES_REPORTED_NOT_EVIDENT,INJURIES_NO_INDICATION\n"
    data = header + (
        "a1,01/13/2021,11,PEDESTRIAN,FATAL,4,1,2,0,1,1\nb2,01/14/2021,12,REAR END,NO INDICATION OF INJURY,0,0,0,0,0,4\n"
        "c3,02/14/2021,12,PEDALCYCLIST,NONINCAPACITATING INJURY,1,0,0,1,0,1\nd4,02/15/2021,11,ANGLE,,,,,,,\n"
    )
    assert totals(data, zone="BEAT_OF_OCCURRENCE") == of(4, 5, 3, 1, 2, 1, 1)
    assert totals(data, "pedestrian", zone="BEAT_OF_OCCURRENCE") == of(collisions=1, fatal=1, grave=1)


def test_fars_holds_only_fatal_crashes():
    data = fars(2020, 1, 2, 1)
    assert totals(data, zone="COUNTY") == of(deaths=4, fatal=3)
    assert totals(data, "pedestrian", zone="COUNTY") == {}
    assert warned(read(data, zone="COUNTY", measure="collisions"), "only fatal collisions")


def test_fars_people_go_with_the_year_of_their_file():
    header = "STATE,ST_CASE,VEH_NO,PER_NO,PER_TYP,INJ_SEV,BODY_TYP\n"
    data = files(
        person_2021=header + "1,10001,0,1,6,4,\n1,10002,1,1,1,4,80\n1,10002,1,2,2,4,80\n",
        accident_2020=fars(2020, 1, 1),
        accident_2021=fars(2021, 1, 2),
        person_2020=header + "1,10001,0,1,5,4,\n1,10001,1,1,1,3,4\n1,10002,1,1,1,4,4\n1,10002,1,2,2,0,4\n",
    )
    found = measured(data, zone="COUNTY")
    assert found.by_year().to_dict("list") == {"deaths": [2, 3], "fatal-collisions": [2, 2]}
    by_user = {
        user: found.by_year(user).deaths.tolist() for user in ("pedestrian", "cyclist", "motorcyclist")
    }
    assert by_user == {"pedestrian": [1, 0], "cyclist": [0, 1], "motorcyclist": [0, 2]}


def test_unfallatlas_counts_no_people_and_its_flags_overlap():
    data = "OBJECTID;ULAND;UJAHR;UMONAT;UKATEGORIE;IstRad;IstFuss;IstKrad;XGCSWGS84;YGCSWGS84\n" + (
        "1;05;2021;1;1;1;1;0;7,1;50,1\n2;06;2021;1;2;1;0;0;8,1;50,2\n3;05;2021;2;3;0;0;1;7,2;50,3\n"
    )
    assert totals(data, zone="ULAND") == of(collisions=3, fatal=1, grave=2)
    assert totals(data, "non-motorised", zone="ULAND") == of(collisions=2, fatal=1, grave=2)
    assert measured(data, zone="ULAND").definition.name == "ksi-collisions"


@pytest.mark.parametrize("order", [1, -1])
def test_baac_in_four_tables(order):
    data = files(BAAC, LIEUX, USAGERS, VEHICULES)[::order]
    assert totals(data) == of(2, 4, 3, 1, 2, 1, 2)
    # The pedestrian's row names the bicycle that struck them, whose rider was unhurt.
    assert totals(data, "pedestrian") == of(1, 1, 1, 1, 0, 1, 1)
    assert totals(data, "cyclist") == of(2, 1, 1, 0, 1, 0, 1)


def test_baac_without_vehicles_cannot_tell_cyclists():
    data = files(BAAC, USAGERS)
    assert totals(data, "pedestrian")["deaths"] == 1
    assert "cannot be told" in refusal(data, measure="ksi", road_user="cyclist")


def test_madrid_has_padded_codes_and_witnesses():
    data = table(
        "num_expediente,tipo_vehiculo,tipo_persona,cod_lesividad",
        *("2021S01,Bicicleta,Conductor,14", "2021S01,Bicicleta,Peatón,04", "2021S01,,Testigo,07"),
        *(
            "2021S02,Motocicleta > 125cc,Conductor,03",
            "2021S02,Turismo,Conductor,",
            "2021S02,Turismo,Pasajero,01",
        ),
    )
    assert totals(data) == of(2, 3, 2, 1, 1, 1, 2)
    assert totals(data, "cyclist")["casualties"] == 0
