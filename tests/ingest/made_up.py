"""Small made-up files, and a short way to read them."""

import io
import json
import zipfile

import pytest

from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.reading import Inputs


def file(content, name="data.csv"):
    return Source.from_bytes(name, content.encode() if isinstance(content, str) else content)


def zipped(members, name="files.zip"):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return file(content.getvalue(), name)


def square(west, south, side=1):
    ring = [
        [west, south],
        [west + side, south],
        [west + side, south + side],
        [west, south + side],
        [west, south],
    ]
    return {"type": "Polygon", "coordinates": [ring]}


def geojson(*features, **members):
    """From (properties, geometry) pairs."""
    features = [{"type": "Feature", "properties": about, "geometry": shape} for about, shape in features]
    return file(json.dumps({"type": "FeatureCollection", "features": features, **members}), "zones.geojson")


def squares(*names, west=1, south=50):
    """Zones one degree wide, side by side from west to east."""
    return geojson(*(({"name": name}, square(west + number, south)) for number, name in enumerate(names)))


def attempt(data, zones=None, covariates=None, exposure_file=None, **options):
    data, zones, covariates, exposure_file = (
        file(each, f"{name}.csv") if isinstance(each, str | bytes) else each
        for each, name in (
            (data, "data"),
            (zones, "zones"),
            (covariates, "covariates"),
            (exposure_file, "exposure"),
        )
    )
    return Inputs(data, zones, covariates, exposure_file).read(Choices(**options))


def read(*files, **options):
    reading = attempt(*files, **options)
    if reading.problem:
        pytest.fail(str(reading.problem))
    rows = reading.account
    assert (
        rows.read == rows.counted + sum(rows.set_aside.values()) == rows.counted + len(rows.rows_set_aside())
    )
    return reading


def cells(*files, **options):
    """The observed cells, by month and zone."""
    return {(month, zone): value for month, zone, value in read(*files, **options).to_long().to_numpy()}


def nonzero(*files, **options):
    return {cell: value for cell, value in cells(*files, **options).items() if value}


def question(choice, *files, **options):
    problem = attempt(*files, **options).problem
    assert isinstance(problem, Question), problem
    assert problem.choice == choice, problem
    return problem


def refusal(*files, **options):
    problem = attempt(*files, **options).problem
    assert problem is not None
    return str(problem)


def warned(reading, text):
    return any(text in warning for warning in reading.notes.warnings)
