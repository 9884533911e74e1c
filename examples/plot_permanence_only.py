"""
Permanence alone is a plain shortest path
=========================================

Without quiescence, a day needs no labels. Permanence can be built into the arcs, and then any shortest path
routine will do. Here it is that of networkx.
"""

import matplotlib.pyplot as plt
import networkx as nx

import dacgraph
from dacgraph.report import plot_graph
from dacgraph.transforms import dac_to_shortest_path

day = dacgraph.Instance(
    {"joined": [0, 0, 1, 6, 0, 7, 2, 0], "split": [2, 2, 0, 0, 1, 0, 1, 3]}, permanence=3, name="morning"
)
reduction = dac_to_shortest_path(day)
dag = reduction.problem
cost, path = nx.single_source_dijkstra(dag.graph, dag.source, dag.target)
plan = reduction.backward(path)
print(cost, path)
print(dacgraph.check(day, plan))

# %%
# Each switch has become a jump of three periods, or to the end of the day. No path of the lower graph can
# break permanence, and the shortest one is the best plan.

_, (above, below) = plt.subplots(2, figsize=(9, 6), layout="constrained")
plot_graph(day, plan, ax=above)
plot_graph(dag, path, ax=below).set_title("Permanence as arcs", loc="left")

# %%
# The form of :doc:`the thesis </thesis>` has an arc for every length of a run. The compact form, used above,
# leaves all but the shortest to the stay arcs. On a day of full size that matters:

full = dacgraph.airspace.generate("sparse").replace(quiescence=1)
for form in ("thesis", "compact"):
    print(form, dac_to_shortest_path(full, form=form).problem.graph.number_of_edges(), "arcs")
plt.show()
