"""Files in and out: instance files, airspace folders, plans and the formats of other programs."""

from dacgraph.io._folder import read_airspace, write_airspace
from dacgraph.io._import import import_geojson, import_nest, nest_centres
from dacgraph.io._imported import Imported
from dacgraph.io._limits import Limits
from dacgraph.io._orlib import read_rcspp
from dacgraph.io._plan import read_plan, write_plan
from dacgraph.io._read import read
from dacgraph.io._tsplib import read_tsplib
from dacgraph.io._write import write

__all__ = [
    "Imported",
    "Limits",
    "import_geojson",
    "import_nest",
    "nest_centres",
    "read",
    "read_airspace",
    "read_plan",
    "read_rcspp",
    "read_tsplib",
    "write",
    "write_airspace",
    "write_plan",
]
