"""Sectors, traffic and demand, and how they become an instance."""

from dacgraph.airspace._airspace import Airspace
from dacgraph.airspace._generator import generate
from dacgraph.airspace._load import Load
from dacgraph.airspace._warning import InputWarning

__all__ = ["Airspace", "InputWarning", "Load", "generate"]
