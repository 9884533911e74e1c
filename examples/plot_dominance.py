"""
What each dominance saves
=========================

The two labelling methods of :doc:`the thesis </thesis>` are one search with two dominance rules, each a few
conditions joined by ``&``. This counts the labels that each keeps, and then drops a condition to see what
breaks.
"""

import matplotlib.pyplot as plt

import dacgraph
from dacgraph.rcspp import NoDearer
from dacgraph.report import plot_labels
from dacgraph.testing import LawError, check_dominance
from dacgraph.thesis import BarsNoOther, OwesNoMore

day = dacgraph.airspace.generate("dense")
results = {method: dacgraph.solve(day, method=method) for method in ("dom1", "dom2")}
for method, result in results.items():
    print(f"{method}: cost {result.cost:g}, {result.stats['mean_labels_per_node']:.1f} labels a node")

# %%
# Configurations come and go on the hour. Dom2 looks ahead, and stops telling labels apart by a configuration
# that will not be available again.

plot_labels(results)

# %%
# Dom1 has a fourth condition, `BarsNoLonger`, on when a barred configuration may return. Without it there are
# fewer labels, and the best plan is lost. `check_dominance` shows how, on the smallest day that it can.

hasty = NoDearer() & OwesNoMore() & BarsNoOther()
result = dacgraph.solve(day, method="dom1", dominance=hasty)
print(f"cost {result.cost:g}, {result.stats['mean_labels_per_node']:.1f} labels a node")
try:
    check_dominance(hasty, max_examples=50)
except LawError as error:
    print(error)
plt.show()
