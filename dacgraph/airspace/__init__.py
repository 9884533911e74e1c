"""Sectors, traffic and demand, and how they become an instance."""

from dacgraph._errors import InputWarning
from dacgraph.airspace._airspace import Airspace
from dacgraph.airspace._demo import demo_airspace
from dacgraph.airspace._generator import generate
from dacgraph.airspace._load import Load

__all__ = ["Airspace", "InputWarning", "Load", "demo_airspace", "generate"]
