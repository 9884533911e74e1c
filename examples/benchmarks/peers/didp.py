"""The problem as a dynamic program for didppy, with the help that dacgraph's own search has.

A switch jumps over its permanence, a state dominates another if it bars no more, and the dual bound is the
exact cost of the rest of the day under permanence alone. Only the search is timed. On the reference instances
this model under A* is faster than one with a queue of recent switches, and than beam search.
"""

import math

import numpy as np
from measuring import REPEATS, Trial, timed


def search(arrays, cap):
    import didppy

    model, times = model_of(dict(np.load(arrays))), []
    while len(times) < REPEATS and sum(times) < 1:
        seconds, solution = timed(didppy.CAASDy(model, time_limit=cap, quiet=True).search)
        if not solution.is_optimal:
            return Trial(cap, None)
        times.append(seconds)
    return Trial(min(times), solution.cost)


def model_of(day):
    import didppy

    heads, costs, to_go = moves_of(day)
    (permanence, quiescence), (size, degree) = day["rules"].tolist(), heads.shape
    model = didppy.Model(float_cost=True)
    node = model.add_element_var(model.add_object_type(size), target=0)
    # Number 0 stands for the source and the sink.
    name = model.add_element_table((day["configuration_of"] + 1).tolist())
    names = model.add_object_type(int(day["configuration_of"].max()) + 2)
    nothing = model.create_set_const(names, [])
    # What may not start in the next period, in the one after, and so on.
    barred = [
        model.add_set_resource_var(names, [], less_is_better=True) for _ in range(quiescence - permanence)
    ]
    for move in range(degree):
        head = model.add_element_table(heads[:, move].tolist())[node]
        cost = model.add_float_table(np.nan_to_num(costs[:, move], posinf=0).tolist())[node]
        allowed = [model.add_bool_table((costs[:, move] < math.inf).tolist())[node]]
        if move == 0:
            after = [*barred[1:], nothing]
        else:
            after = [later.add(name[node]) for later in [*barred[permanence:], *[nothing] * permanence]]
            allowed += [~soon.contains(name[head]) for soon in barred[:1]]
        effects = [(node, head), *zip(barred, after, strict=False)]
        total = cost + didppy.FloatExpr.state_cost()
        model.add_transition(didppy.Transition(f"move {move}", total, allowed, effects))
    model.add_base_case([node == size - 1])
    model.add_dual_bound(model.add_float_table(np.nan_to_num(to_go, posinf=0).tolist())[node])
    return model


def moves_of(day):
    """Heads and costs as [node, move] tables, where move 0 is the stay; and each node's cost to go."""
    tails, heads, costs, period_of, name_of = (
        day[key] for key in ("tails", "heads", "costs", "period_of", "configuration_of")
    )
    size, last_period = len(period_of), period_of[-1] - 1
    is_stay = name_of[tails] == name_of[heads]
    stay_head, stay_cost = np.arange(size), np.full(size, math.inf)
    stay_head[tails[is_stay]], stay_cost[tails[is_stay]] = heads[is_stay], costs[is_stay]
    tails, heads, costs = tails[~is_stay], heads[~is_stay], costs[~is_stay]
    for _ in range(day["rules"][0] - 1):
        owes = period_of[heads] < last_period
        heads, costs = np.where(owes, stay_head[heads], heads), costs + np.where(owes, stay_cost[heads], 0)

    moves = 1 + np.arange(len(tails)) - np.searchsorted(tails, tails)
    head_table, cost_table = (
        np.zeros((size, moves.max() + 1), dtype=int),
        np.full((size, moves.max() + 1), math.inf),
    )
    head_table[:, 0], cost_table[:, 0] = stay_head, stay_cost
    head_table[tails, moves], cost_table[tails, moves] = heads, costs
    to_go = np.zeros(size)
    for period in range(last_period, -1, -1):
        nodes = period_of == period
        to_go[nodes] = (cost_table[nodes] + to_go[head_table[nodes]]).min(axis=1)
    cost_table[to_go[head_table] == math.inf] = math.inf
    return head_table, cost_table, to_go
