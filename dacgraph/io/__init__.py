"""Files in and out: instance files, airspace folders, plans and the formats of other programs."""

from dacgraph.io._limits import Limits

__all__ = ["Limits"]
