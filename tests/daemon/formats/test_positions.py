"""The stands' positions from a table or a map, and passengers from a schedule, as people save them."""

import json

import pytest

from standkeeper.daemon.formats.airport_reader import read_airport
from standkeeper.daemon.formats.reading import Reading
from standkeeper.daemon.schedules.reader import read_schedule
from standkeeper.model.errors import InputError
from tests.support.site import standkeeper

STANDS = [{"id": name, "kind": "contact"} for name in ("A1", "A2", "07")]


def read(folder, reading=None, **keys):
    (folder / "airport.json").write_text(
        json.dumps({"code": "XYZ", "timezone": "Europe/Paris", "stands": STANDS} | keys)
    )
    return read_airport(folder / "airport.json", reading or Reading())


def positions(airport):
    return {name: (stand.latitude, stand.longitude) for name, stand in airport.stands.items()}


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def with_a_map(folder, *features, reading=None, **keys):
    (folder / "apron.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return read(folder, reading, map="apron.geojson", **keys)


def test_a_map_gives_points_the_ends_of_lines_and_the_centres_of_polygons_and_no_taxiway(tmp_path):
    square = [[[2.5, 49.0], [2.502, 49.0], [2.502, 49.002], [2.5, 49.002], [2.5, 49.0]]]
    reading = Reading()
    airport = with_a_map(
        tmp_path,
        feature("LineString", [[2.6, 49.1], [2.61, 49.1]], aeroway="taxiway", ref="A1"),
        feature("Point", [2.59, 49.09], aeroway="gate", ref="A1"),
        feature("LineString", [[2.51, 49.01], [2.52, 49.02]], tags={"aeroway": "parking_position", "ref": "A9;A1"}),
        feature("Polygon", square, name="Stand A 02"),
        feature("Point", [2.53, 49.03, 110]) | {"id": 7},
        {"type": "Feature", "properties": None, "geometry": None},
        reading=reading,
        stands=[
            *STANDS,
            {"id": "B1", "kind": "remote"},
            {"id": "A9", "kind": "remote", "latitude": 49, "longitude": 2.5},
        ],
    )
    expected = {"A1": (49.02, 2.52), "A2": (49.001, 2.501), "07": (49.03, 2.53), "B1": (None, None), "A9": (49, 2.5)}
    assert positions(airport) == expected
    assert [warning.partition(": ")[2] for warning in reading.warnings] == ["it lacks 1 stand: B1"]


@pytest.mark.parametrize(
    ("features", "problem"),
    [
        ([feature("Point", [49.0, 2.5], ref="A1")], "latitude and longitude seem to be swapped"),
        ([feature("Point", [668000, 6878000], ref="A1")], r"features\[0\]: its coordinates are not degrees"),
        ([feature("Blob", [2.5, 49.0], ref="A1")], r"features\[0\]: its geometry is no point, line or polygon"),
        ([feature("LineString", [], ref="A1")], "its geometry is no point"),
        ([feature("Polygon", [["x"]], ref="A1")], "its geometry is no point"),
        ([feature("Point", [2.5, 49.0], ref="Z1")], 'no feature has the ref, name or id of a stand, such as "A1"'),
    ],
)
def test_a_map_that_is_wrong_is_refused(tmp_path, features, problem):
    with pytest.raises(InputError, match=problem):
        with_a_map(tmp_path, *features)


def test_a_table_may_have_degrees_in_any_usual_form(tmp_path):
    rows = [
        "stand;kind;Lat;Long",
        "1;contact;49,0036;2,564",
        """2;contact;49°00'36.0"N;2°33.6'E""",
        "3;remote;490036.00N;0023336.00E",
        "4;remote;;",
    ]
    (tmp_path / "stands.csv").write_text("\n".join(rows), encoding="utf-8")
    expected = {"1": (49.0036, 2.564), "2": (49.01, 2.56), "3": (49.01, 2.56), "4": (None, None)}
    assert positions(read(tmp_path, stands="stands.csv")) == expected
    (tmp_path / "stands.csv").write_text("stand,latitude,longitude\n1,41.97 N,87.9 W\n2,41.98,-87.91")
    assert positions(read(tmp_path, stands="stands.csv", timezone="America/Chicago"))["1"] == (41.97, -87.9)
    (tmp_path / "stands.csv").write_text("stand,latitude,longitude\n1,87.9 W,41.97 N\n2,north,3")
    with pytest.raises(InputError, match=r"(?s)line 2: latitude.*swapped.*line 3: latitude: .north. is not a latitude"):
        read(tmp_path, stands="stands.csv")


@pytest.mark.parametrize(
    ("keys", "degrees", "problem"),
    [
        ({}, [(49, 2.5), (49.001, 2.5), (49.9, 2.5)], '"07" is 100 km from the other stands. Check its'),
        (
            {},
            [(2.5, 49), (49.001, 2.5), (49, 2.5)],
            '"A1" is .* km from the other stands. Its latitude and longitude seem',
        ),
        ({"code": "CDG", "timezone": "UTC"}, [(2.55, 49.0)] * 3, "stands: latitude and longitude seem to be swapped"),
        ({}, [(121.8, 31.1)] * 3, r"stands\[0\]: no latitude is 121.8. Are latitude and longitude swapped"),
        ({}, [(49, None)] * 3, "a position needs both latitude and longitude"),
    ],
)
def test_a_position_that_cannot_be_right_is_refused(tmp_path, keys, degrees, problem):
    stands = [
        stand | {"latitude": north, "longitude": east} for stand, (north, east) in zip(STANDS, degrees, strict=True)
    ]
    with pytest.raises(InputError, match=problem):
        read(tmp_path, stands=stands, **keys)


def test_rows_of_legs_bring_their_own_passengers_and_connections(tmp_path):
    (tmp_path / "legs.csv").write_text(
        "Flight,A/D,Time,Reg,Type,PAX,Connections\n"
        "ZA1,A,2030-06-01 08:00,F-AAAA,320,120,ZA4:12\nZA2,D,2030-06-01 09:00,F-AAAA,320,n/a,\n"
        "ZA3,A,2030-06-01 08:00,F-BBBB,320,99,\nZA4,D,2030-06-01 10:00,F-BBBB,320,99,\n"
    )
    rotations = read_schedule(tmp_path / "legs.csv", read(tmp_path, policy={"connection_cost": 1}), Reading()).rotations
    found = {leg.flight: (leg.passengers, leg.connections) for each in rotations for leg in each.visit.legs}
    assert found == {"ZA1": (120, (("ZA4", 12),)), "ZA2": (None, ()), "ZA3": (99, ()), "ZA4": (99, ())}


def test_check_warns_of_each_connection_that_is_left_out_and_of_a_cost_that_lacks_its_figures(tmp_path):
    read(
        tmp_path,
        policy={"connection_cost": 1},
        exclusions=[{"stands": ["A1"], "when": {"pax": {"min": 100}}, "cost": 9}],
    )
    (tmp_path / "day.csv").write_text(
        "rotation,airline,aircraft,arrival_flight,arrival,departure_flight,departure,Pax,connections,departure_status,stand\n"
        "T1,ZA,320,ZA1,2030-06-01 08:00,ZA2,2030-06-01 09:00,100,ZA4:12 ZA99:1,,A1\n"
        "T2,ZA,320,ZA3,2030-06-01 08:00,ZA4,2030-06-01 10:00,50,,cancelled,A2\n"
    )
    found = json.loads(standkeeper("check", tmp_path / "airport.json", tmp_path / "day.csv", "--json").stdout)
    said = "\n".join(found["warnings"])
    assert 'line 2: connections: "ZA4" is not among the departures after it' in said and '"ZA99"' in said
    assert "connection_cost: there is no position for 3 stands" in said and "not used" not in said
    assert [(each["rotation"], each["name"], each["cost"]) for each in found["soft_breaches"]] == [
        ("T1", "exclusions[0]", 9)
    ]
