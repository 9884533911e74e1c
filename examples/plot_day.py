"""
A day's plan
============

A control centre splits its airspace into more sectors when traffic is heavy, as far as its staff allows.
This plans a day of the packaged example airspace, and looks at where overload is left.
"""

import matplotlib.pyplot as plt

import dacgraph
from dacgraph.airspace import demo_airspace
from dacgraph.report import plot_day, plot_front, plot_load

airspace = demo_airspace()
day = airspace.to_instance()
result = dacgraph.solve(day)
print(result)

# %%
# The plan opens more sectors, drawn darker, for the peaks. Below it is the scheme that the airspace lists as
# operated, and below both the demand that each leaves above capacity.

plot_day(result)

# %%
# Excess is a sum over the open sectors. A bar is thick while its sector is open, and orange or brown where
# the plan had no better choice than to overload it.

plot_load(airspace.load(), result)

# %%
# Each switch is work for the controllers, and most of this plan's serve only to close sectors early. The
# front shows how few are needed for the least excess, and what fewer still would cost.

plot_front(dacgraph.front(day, against="switches"))
plt.show()
