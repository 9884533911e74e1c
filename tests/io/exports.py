"""A made-up centre of two one-degree squares, and one flight that crosses both from 09:10 to 09:30."""

import json

from dacgraph.io import import_nest

NEST = {
    "cycle.cfg": "NORTH;1A;ALL\nNORTH;2A;WEST\nNORTH;2A;EAST\nNORTH;3A;WEST\nNORTH;3A;LOW\nNORTH;3A;HIGH\n",
    "cycle.cos": "14/06/2030;NORTH;00:00;07:59;1A;E\n14/06/2030;NORTH;08:00;23:59;2A;T\n",
    "cycle.spc": "A;ALL;_;CS;2\nS;WEST;ES\nS;EAST;CS\nA;EAST;LOW + HIGH;CS;2\nS;LOW;ES\nS;HIGH;ES\n",
    "cycle.sls": "WEST + BOTH 245 999\nWEST - B2 245 999\nLOW + B2 245 345\nHIGH + B2 345 999\n",
    "cycle.are": "4 0 0 0 0 0 0 0 0 0 0 0 0 0 BOTH\n3000 0\n3000 120\n3060 120\n3060 0\n"
    "5 0 0 0 0 0 0 0 0 0 0 0 0 0 B2\n3000 60\n3000 120\n3060 120\n3060 60\n3000 60\n",
    "capacities.csv": "Sector;Capacity\nALL;30\nWEST;35\nEAST;36\nLOW;37\nHIGH;38\n",
    "day.so6": "A_B A B A320 090000 094000 350 350 2 XYZ1 300614 300614 3030 -60 3030 180 7 1 0 0\n",
}
GENERAL = {
    "cycle.sls": None,
    "cycle.are": None,
    "cycle.gsl": "S;WEST;_;2;_;ES\nA;BOTH;+;245;999\nA;B2;-;245;999\n"
    "S;LOW;East low;1;_;ES\nA;B2;+;245;345\nS;HIGH;_;1;T;ES\nA;B2;+;345;999\n",
    "cycle.gar": "A;BOTH;4\nP;50;0\nP;50;2\nP;51;2\nP;51;0\nA;B2;4\nP;50;1\nP;50;2\nP;51;2\nP;51;1\n",
}
CROSSINGS = [("XYZ1", "WEST", "09:10:00", "09:20:00"), ("XYZ1", "HIGH", "09:20:00", "09:30:00")]
NINE_O_CLOCK = 1_907_658_000


def position(minute, longitude=None, **changes):
    """A record of the flight, so many minutes after 09:00."""
    return {
        "timestamp": 1000 * (NINE_O_CLOCK + 60 * minute),
        "icao24": "00e123",
        "callsign": "XYZ1",
        "latitude": 50.5,
        "longitude": minute / 10 - 1 if longitude is None else longitude,
        "altitude": 35_000,
    } | changes


def feature(sector, west, east, lower=245, upper=999):
    ring = [[west, 50], [east, 50], [east, 51], [west, 51], [west, 50]]
    return {
        "type": "Feature",
        "properties": {"sector": sector, "lower": lower, "upper": upper},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


POSITIONS = [position(minute) for minute in range(0, 41, 4)]
DRAWN = {
    "north.geojson": geojson(feature("WEST", 0, 1), feature("HIGH", 1, 2)),
    "sectors.csv": "sector,elementary\nALL,WEST\nALL,HIGH\n",
    "configurations.csv": "configuration,sector\n1A,ALL\n2A,WEST\n2A,HIGH\n",
    "capacities.csv": "sector,capacity\nALL,30\nWEST,35\nHIGH,38\n",
    "day.so6": NEST["day.so6"],
}


def write_files(folder, files):
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def import_north(folder, changes=(), **options):
    """Import the sample with some files changed, added, or (as None) missing."""
    write_files(folder, NEST | dict(changes))
    return import_nest(folder, **{"acc": "NORTH", "traffic": folder / "day.so6"} | options)


def rows(imported, table):
    return [tuple(record.values()) for record in imported.airspace.to_records().get(table, ())]


def crossings(imported):
    return [
        (flight, sector, entry[11:19], exit[11:19])
        for flight, sector, entry, exit in rows(imported, "crossings")
    ]
