"""Oracles, strategies and law checks, for testing your own rules. It needs the ``[testing]`` extra."""

from dacgraph._errors import require_extra

require_extra("testing", "hypothesis")

from dacgraph.testing._oracle import all_plans  # noqa: E402
from dacgraph.testing._strategies import graphs, instances  # noqa: E402

__all__ = ["all_plans", "graphs", "instances"]
