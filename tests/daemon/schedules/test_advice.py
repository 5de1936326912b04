"""What `check` and `init` say, and that it works when followed."""

import json
import re
import shlex

import pytest
import yaml

from tests.support.site import standkeeper

AIRPORT = "code: XYZ\ntimezone: Europe/Berlin\nstands: [{id: A1, kind: contact}, {id: A2, kind: contact}]\n"
FOREIGN = {
    "rotations": "Datum;Hinflug;Ist;Ankunft;Rückflug;Abflug Plan;Muster;Standplatz\n"
    "13.06.2030;ZA101;08:07;08:00;ZA102;09:00;A320;A1\n13.06.2030;ZA103;22:53;22:40;ZA104;06:15;B738;A2\n",
    "legs": "Vols du jour\nVol,Sens,Horaire,Avion,Immat,Poste\nZA101,E,2030-06-13 08:00,320,F-ZZAA,A1\n"
    "ZA102,S,2030-06-13 09:00,320,F-ZZAA,A1\nZA103,E,2030-06-13 22:40,738,F-ZZAB,A2\n"
    "ZA104,S,2030-06-14 06:15,738,F-ZZAB,A2\n",
    "flights": "Vuelo,Origen,Destino,Sale,Llega,Matrícula,Modelo,Puesto\n"
    "ZA101,MAD,XYZ,2030-06-13 06:00,2030-06-13 08:00,EC-ZZA,320,A1\n"
    "ZA102,XYZ,MAD,2030-06-13 09:00,2030-06-13 11:00,EC-ZZA,320,A1\n"
    "ZA103,BCN,XYZ,2030-06-13 20:00,2030-06-13 22:40,EC-ZZB,738,A2\n"
    "ZA104,XYZ,BCN,2030-06-14 06:15,2030-06-14 08:00,EC-ZZB,738,A2\n",
}
STAYS = [
    (["ZA101", "ZA102"], "A1", "2030-06-13T06:00:00Z", "2030-06-13T07:00:00Z"),
    (["ZA103", "ZA104"], "A2", "2030-06-13T20:40:00Z", "2030-06-14T04:15:00Z"),
]


@pytest.fixture
def check(tmp_path):
    def check(airport, schedule, *options, status=0):
        (tmp_path / "a.yaml").write_text(airport)
        (tmp_path / "s.csv").write_text(schedule)
        return standkeeper("check", "a.yaml", "s.csv", *options, status=status, cwd=tmp_path)

    return check


def stays(done):
    return [(op["flights"], op["stand"], op["start"], op["end"]) for op in json.loads(done.stdout)["operations"]]


@pytest.mark.parametrize("shape", ["rotations", "flights"])
def test_the_suggested_mapping_works_as_options_and_in_the_airport_file(check, shape):
    said = check(AIRPORT, FOREIGN[shape], status=2).stderr
    assert '("ZA101", "ZA10' in said
    options, setting = re.search(r"give (--column .*), or write in the airport file: (.*)", said).groups()
    assert stays(check(AIRPORT, FOREIGN[shape], *shlex.split(options), "--json")) == STAYS
    assert stays(check(AIRPORT + setting, FOREIGN[shape], "--json")) == STAYS


def test_words_that_are_not_known_are_mapped_too(check):
    setting = re.search(r"in the airport file: (.*)", check(AIRPORT, FOREIGN["legs"], status=2).stderr)[1]
    said = check(AIRPORT + setting, FOREIGN["legs"], status=2).stderr
    example = yaml.safe_load(re.search(r"as in (reading: .*)", said)[1])["reading"]
    example["values"]["direction"]["S"] = "D"
    reading = yaml.safe_dump({"reading": yaml.safe_load(setting)["reading"] | example})
    assert stays(check(AIRPORT + reading, FOREIGN["legs"], "--json")) == STAYS


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("03/06/2030,ZA1,08:00,09:00,320", "--date-order dmy"),
        ("2030-06-03,ZA1,0.25,09:00,320", "--decimal-times fraction"),
    ],
)
def test_an_option_that_is_asked_for_settles_it(check, row, advice):
    schedule = f"Date,Flight,STA,STD,Type\n{row}\n"
    assert advice in check(AIRPORT, schedule, status=2).stderr
    assert stays(check(AIRPORT, schedule, *advice.split(), "--json"))[0][3] == "2030-06-03T07:00:00Z"


def test_check_says_how_it_read_the_file_and_which_rules_match_nothing(check):
    rules = 'exclusions: [{stands: [A1], when: {origin: ["EG*"]}}, {stands: [A2], when: {origin: [OSL]}}]\n'
    done = check(
        AIRPORT + rules,
        "Summer\nInbound,Outbound,From,STA,STD,Type,Gate,Status,Bags\nZA1,ZA2,OSL,2030-06-13 08:00,09:00,320,A1,,5\n"
        "ZA3,ZA4,OSL,2030-06-13 08:00,09:00,320,A1,Cancelled,5\nTotal,,,,,,,,10\n",
    )
    for words in ("Gate → stand", "not used: Bags", "(cancelled): line 4 (ZA3/ZA4)", "(a total or a footer): line 5"):
        assert words in done.stdout
    assert re.findall(r"\S+ matches nothing.*", done.stderr) == [
        'exclusions[0] matches nothing: origin EG*. The schedule\'s origin is "OSL"'
    ]


def test_all_problems_come_at_once_by_kind_and_in_plain_words(check):
    airport = AIRPORT + "policy: {buffer_minutes: ten}\ntaxilanes: [{stands: A1, minutes: 99}]\n"
    schedule = "Flight,STA,STD,Type,Stand,Weight\nZA1,2030-06-13 10:75,,320,A1,\nZA2,2030-06-13 08:00,09:00,320,K4,\n"
    said = check(airport, schedule + "ZA3,2030-06-13 08:00,09:00,320,A1,heavy\n", status=2).stderr
    assert [line.removeprefix("error: ") for line in said.splitlines()] == [
        "The airport file:",
        'a.yaml, taxilanes[0].stands: must be a list, in [square brackets], not "A1"',
        'a.yaml, taxilanes[0].minutes: must be at most 60, not "99"',
        'a.yaml, policy.buffer_minutes: must be a whole number, not "ten"',
        "Times:",
        's.csv, line 2: STA: "2030-06-13 10:75" is not a real time of day',
        "Stands:",
        's.csv, line 3: there is no stand "K4"',
        "Rows:",
        's.csv, line 4: weight: must be a whole number, not "heavy"',
    ]


def test_from_an_export_to_a_first_repair_in_two_commands(tmp_path):
    (tmp_path / "export.csv").write_text(
        "Flight,From,To,STD,STA,Reg,Type,Poste\n"
        "ZA1,OSL,CDG,03/06/2030 06:00,03/06/2030 08:00,F-ZZAA,A320,07\n"
        "ZA2,CDG,OSL,03/06/2030 09:00,03/06/2030 11:00,F-ZZAA,A320,07\n"
        "ZA3,NCE,CDG,03/06/2030 07:30,03/06/2030 09:05,F-ZZAB,A320,07\n"
        "ZA4,CDG,NCE,03/06/2030 10:00,03/06/2030 11:30,F-ZZAB,A320,07\n"
        "ZB5,BCN,CDG,03/06/2030 10:00,03/06/2030 12:00,F-ZZAC,A320,B: 2\n"
        "ZB6,CDG,BCN,03/06/2030 16:00,03/06/2030 18:00,F-ZZAC,A320,R1\n"
    )
    (tmp_path / "events.jsonl").write_text(
        json.dumps(
            {
                "id": "1",
                "airport": "CDG",
                "at": "2030-06-03T08:10",
                "type": "flight_delay",
                "flight": "ZA2",
                "delay_minutes": 40,
            }
        )
    )
    standkeeper("init", "--from", "export.csv", "--column", "stand=Poste", "--date-order", "dmy", cwd=tmp_path)
    text = (tmp_path / "airport.yaml").read_text()
    drafted = yaml.load(text, yaml.BaseLoader)
    assert (drafted["code"], drafted["timezone"]) == ("CDG", "Europe/Paris") and text.count("guess") > 5
    assert drafted["stands"][2] == {"id": "R1", "kind": "remote", "accepts": ["A320"]}
    assert drafted["affinity"]["ZB"] == {"B: 2": "100"}
    assert "07 -> B: 2" in standkeeper("replay", "airport.yaml", "export.csv", "events.jsonl", cwd=tmp_path).stdout
    assert "No problems found" in standkeeper("check", "airport.yaml", "export.csv", cwd=tmp_path).stdout
