"""Made-up files in the shape of real exports, each with its right answer. `cases/` holds the files."""

import shlex
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class Case:
    """`totals` is the count of each zone or of all. `asks` is a choice, with an answer on offer."""

    call: str
    totals: dict | int | None = None
    warns: str | None = None
    asks: tuple[str, str] | None = None
    missing: int = 0

    @property
    def arguments(self):
        return [str(FOLDER / word) if (FOLDER / word).is_file() else word for word in shlex.split(self.call)]

    def check(self, totals):
        assert (totals.sum() if isinstance(self.totals, int) else totals.to_dict()) == self.totals


AMENDED = "amended_1_march.csv amended_2_april.csv"
CUMULATIVE = "cumulative_1_march.csv cumulative_2_april.csv --id none"
COUNTIES = "county_code_repeats_across_states.csv --zone COUNTY"
TOWNS = "same_town_name_in_two_states.csv --zone municipio"
TWO = "--zones two_zones.geojson"
DEPARTMENTS = {"01": 5, "02": 4, "10": 3}

CASES = [
    Case("person_id_taken_for_crash_id.csv", 8, "grouped by time and place"),
    Case("blank_crash_ids.csv --id ACCNUM", 8, "grouped by time and place"),
    Case("blank_crash_ids.csv --id ACCNUM --blank-ids rows", 16),
    Case("address_id_taken_for_crash_id.csv", 12),
    Case("crash_id_rows_disagree.csv", 12, "3 crashes have two dates"),
    Case("unfallatlas_2021.csv --zone ULAND", {"05": 36, "06": 36}, "are rounded"),
    Case("unfallatlas_2019.csv unfallatlas_2021.csv --zone ULAND", 144, "2020-01 to 2020-12", missing=24),
    Case(AMENDED, {"Westfold": 7, "Eastfold": 9}, "R905: date from '2021-02-14' to '2021-03-20'"),
    Case("amended_2_april.csv amended_1_march.csv", {"Westfold": 7, "Eastfold": 9}, "changes 3"),
    Case(f"{AMENDED} --where severity=Serious", 7, "R900: severity from 'Serious' to 'Slight'"),
    Case(CUMULATIVE, asks=("overlap", "replace")),
    Case(f"{CUMULATIVE} --overlap replace", 16),
    Case(f"{CUMULATIVE} --overlap add", 28),
    Case(COUNTIES, asks=("within", "STATE")),
    Case(f"{COUNTIES} --within STATE", {"1 (3)": 3, "3 (3)": 3, "1 (7)": 3, "5 (7)": 3}),
    Case(f"{COUNTIES} --where STATE=3", {"1": 3, "3": 3}),
    Case(TOWNS, asks=("within", "uf")),
    Case(
        f"{TOWNS} --within uf",
        {"VALE CLARO (AA)": 3, "VALECLARO (BB)": 4, "PEDRA ALTA (AA)": 2, "PEDRA ALTA (BB)": 3},
    ),
    Case(f"{TOWNS} --within none", {"VALE CLARO": 3, "VALECLARO": 4, "PEDRA ALTA": 5}),
    Case("work_zone_flag_taken_for_zone.csv", asks=("zone", "BEAT_OF_OCCURRENCE")),
    Case("work_zone_flag_taken_for_zone.csv --zone BEAT_OF_OCCURRENCE", {"111": 4, "222": 4, "333": 4}),
    Case("no_zone_column_but_severity.csv", asks=("zone", "crash_id")),
    Case("no_zone_column_but_severity.csv --one-area", {"Whole area": 12}),
    Case("one_city_no_zone_column.csv --one-area", {"Whole area": 12}),
    Case("district_code_not_offered.csv", asks=("zone", "BEZ")),
    Case("baac_before_2019.csv --zones departments.geojson", DEPARTMENTS),
    Case("baac_before_2019.csv --zones departments.geojson --zone dep", DEPARTMENTS),
    Case(
        "baac_before_2019.csv --zones departments.geojson --zone none",
        {"Premier": 3, "Second": 3, "Dixieme": 3},
        "25%",
    ),
    Case(
        "unfallatlas_2018.csv unfallatlas_2019.csv --zone ULAND",
        108,
        "'05' in January to December 2018",
        missing=12,
    ),
    Case(
        "unfallatlas_2018.csv unfallatlas_2019.csv --zone ULAND --where ULAND=05",
        36,
        "'05' in January to December 2018",
        missing=12,
    ),
    Case("unfallatlas_2018.csv unfallatlas_2019.csv --zone ULAND --empty-runs zero", 108),
    Case(f"coordinates_with_unusual_names.csv {TWO} --crs EPSG:25832", {"Westfold": 6, "Eastfold": 6}),
    Case(f"coordinates_with_unusual_names.csv {TWO}", asks=("crs", "EPSG:25832")),
    Case(f"default_point.csv {TWO}", 60, "20 crashes at differing addresses share one point"),
    Case(f"default_point.csv {TWO} --default-points skip", 40),
    Case(f"name_contradicts_coordinates.csv {TWO}", {"Westfold": 15, "Eastfold": 9}, "3 rows lie outside"),
    Case(f"name_contradicts_coordinates.csv {TWO} --misplaced point", {"Westfold": 12, "Eastfold": 12}),
    Case(f"name_contradicts_coordinates.csv {TWO} --misplaced skip", 21),
    Case("blank_borough_with_coordinates.csv", 8, "4 rows with no 'BOROUGH' but with coordinates"),
    Case("quarters_dated_by_first_day.csv", asks=("date_means", "month")),
    Case("weekly_counts.csv", {"Westfold": 1810, "Eastfold": 1810}),
    Case(f"epoch_milliseconds.csv {TWO}", {"Westfold": 6, "Eastfold": 6}),
    Case(f"crash_points.geojson {TWO}", {"Westfold": 6, "Eastfold": 6}),
    Case(f"crash_points_shp.zip {TWO}", {"Westfold": 6, "Eastfold": 6}),
    Case("bzip2_table.csv.bz2", 12),
    Case("yearly_table.csv", asks=("month", "Region")),
]
