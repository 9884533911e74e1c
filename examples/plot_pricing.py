"""
The engine outside aviation
===========================

Column generation for vehicle routing asks, again and again, for the route of least reduced cost: its length
less the dual prices of the customers that it serves. That is a resource constrained shortest path on a graph
with negative cycles, and `dacgraph.rcspp.shortest_path` takes it as it is.
"""

import itertools
import math

import matplotlib.pyplot as plt
import networkx as nx

from dacgraph.rcspp import Budget, Elementary, TimeWindows, shortest_path

# Each customer's position, parcels, time window and dual price.
customers = {
    "A": ((2, 6), 2, (0, 15), 9),
    "B": ((7, 8), 3, (10, 25), 11),
    "C": ((11, 5), 2, (20, 35), 10),
    "D": ((12, 9), 1, (0, 16), 7),
    "E": ((9, 1), 3, (25, 45), 9),
    "F": ((4, -2), 4, (30, 50), 6),
    "G": ((-3, 4), 2, (35, 50), 5),
    "H": ((6, 4), 4, (0, 12), 6),
}
position = {"depot": (0, 0), "back": (0, 0)} | {name: row[0] for name, row in customers.items()}
windows = {name: row[2] for name, row in customers.items()} | {"back": (0, 60)}
SERVICE_MINUTES = 2

roads = nx.DiGraph()
for tail, head in itertools.product(["depot", *customers], [*customers, "back"]):
    if tail != head:
        length = math.dist(position[tail], position[head])
        _, parcels, _, price = customers.get(head, (None, 0, None, 0))
        minutes = length + SERVICE_MINUTES * (tail in customers)
        roads.add_edge(tail, head, reduced_cost=length - price, parcels=parcels, minutes=minutes)

# %%
# Three resources make a path a route: the van holds ten parcels, each customer has a window, and none is
# served twice. A negative cost means that the route would improve the master problem.

clock = TimeWindows("minutes", windows)
route = shortest_path(
    roads, "depot", "back", "reduced_cost", resources=[Budget("parcels", upper=10), clock, Elementary()]
)
print(route)

# %%
# A resource is an ordinary object, so it can be replayed along the route to get the timetable.

times = list(itertools.accumulate(route.arcs, clock.extend, initial=clock.start()))

_, (chart, timetable) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
places = ["depot", *customers]
nx.draw_networkx_nodes(
    roads, position, places, node_color="white", edgecolors="grey", node_size=800, ax=chart
)
nx.draw_networkx_labels(roads, position, {name: name for name in places}, font_size=9, ax=chart)
legs = list(itertools.pairwise(route.path))
nx.draw_networkx_edges(roads, position, legs, edge_color="#0072b2", width=2, node_size=800, ax=chart)
chart.set(title=f"The route, of reduced cost {route.cost:.1f}", frame_on=False)
chart.margins(0.1)

stops = route.path[1:]
opens, closes = zip(*(windows[stop] for stop in stops), strict=True)
timetable.hlines(stops, opens, closes, linewidth=12, color="#b9d3e8", label="window")
timetable.plot(times[1:], stops, "o-", color="#0072b2", label="the van")
timetable.set(title="Its timetable", xlabel="minutes")
timetable.invert_yaxis()
timetable.legend()
plt.show()
