"""The conditions of the thesis's two dominances, to join with `&` and pass to ``solve(dominance=)``.

Dom1 is ``NoDearer() & OwesNoMore() & BarsNoOther() & BarsNoLonger()``, and Dom2 is
``NoDearer() & MissesNoSwitch() & MissesNoReturn()``. The condition on cost is `dacgraph.rcspp.NoDearer`.
"""

from dacgraph.thesis._first import BarsNoLonger, BarsNoOther, OwesNoMore
from dacgraph.thesis._second import MissesNoReturn, MissesNoSwitch

__all__ = ["BarsNoLonger", "BarsNoOther", "MissesNoReturn", "MissesNoSwitch", "OwesNoMore"]
