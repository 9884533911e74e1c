"""The nested search for permanence and quiescence, in Numba. `rcspp._nested` explains the search.

One thing is added. Labels that differ only in bars that never matter would all be kept, so a search minds
the bar on its own configuration alone, and starts again with more whenever its answer breaks another.

It allocates nothing and keeps all its state in the caller's arrays. So it can pause after some work, for
the caller to look at the clock or make room, and solves in threads share nothing.
"""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numba
import numpy as np

from dacgraph.rcspp._network import FloatArray, IntArray

if TYPE_CHECKING:
    Function = TypeVar("Function")

    def compiled(function: Function) -> Function: ...

else:
    # Without the runtime there is no reference counting, which would cost more than these small functions.
    compiled = numba.njit(nogil=True, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

NONE = -1
# A link is a run of a suffix. Link number `node` starts there and goes on by the stored suffix.
LINK = np.dtype([("period", "i4"), ("configuration", "i4"), ("next", "i4")])
# A label knows its latest switch; `earlier` is a label that knows the one before, so bars are never copied.
LABEL = np.dtype(
    [
        *[("cost", "f8"), ("through", "f8"), ("arc", "i8"), ("node", "i4"), ("rival", "i4")],
        *[("entered", "i4"), ("left", "i4"), ("release", "i4"), ("earlier", "i4")],
    ]
)
ENTRY = np.dtype([("estimate", "f8"), ("node", "i4"), ("label", "i4")])
# `labels` is 0 between searches. `made` and `work` only grow.
CURSOR = np.dtype(
    [(name, "i8") for name in ("node", "links", "kept_links", "labels", "waiting", "made", "work")]
)


class Day(NamedTuple):
    offsets: IntArray
    heads: IntArray
    weights: FloatArray
    period_of: IntArray
    configuration_of: IntArray
    permanence: IntArray
    quiescence: IntArray
    periods: int
    longest_quiescence: int


class Tables(NamedTuple):
    value: FloatArray  # by node: the cost to finish with nothing owed and nothing barred
    opening: FloatArray  # by node: the cost to finish when a run starts there
    holding: FloatArray  # by node: the part of that which permanence forces
    landing: IntArray  # by node: where that part ends
    suffix: IntArray  # by node: the link of the next run
    newest: IntArray  # by node: the current search's latest label there
    release: IntArray  # by configuration: when the label in hand may return to it
    watched: IntArray  # by configuration: the node whose search minds its bar
    links: Any
    labels: Any
    heap: Any
    cursor: Any


def advance(day: Day, tables: Tables, work_limit: int, is_exact: bool) -> None:
    """Settle nodes backwards until done, out of room or at `work_limit`.

    When not `is_exact` it ignores quiescence, which leaves lower bounds in one quick pass.
    """
    cursor = tables.cursor[0]
    while cursor.node >= 0 and cursor.work < work_limit:
        node = cursor.node
        if (cursor.labels == 0 or not is_exact) and not take_best_move(day, tables, node) and is_exact:
            start_search(day, tables, node)
        if cursor.labels and is_exact and not search(day, tables, node, work_limit):
            return
        record_opening(day, tables, node)
        cursor.node -= 1


@compiled
def stay_arc(day: Day, node: int) -> Any:
    arc = day.offsets[node]
    if arc < day.offsets[node + 1] and day.configuration_of[day.heads[arc]] == day.configuration_of[node]:
        return arc
    return NONE


@compiled
def take_best_move(day: Day, tables: Tables, node: int) -> Any:
    """Give `node` its cheapest move. False if the suffix returns too early to the node's configuration."""
    first, end = day.offsets[node], day.offsets[node + 1]
    tables.cursor[0].work += 4 + end - first
    best, link = np.inf, NONE
    is_staying = first < end and (stay_arc(day, node) != NONE or day.period_of[node] == day.periods)
    if is_staying:
        best, link = day.weights[first] + tables.value[day.heads[first]], tables.suffix[day.heads[first]]
        first += 1
    staying = best
    for arc in range(first, end):
        through = day.weights[arc] + tables.opening[day.heads[arc]]
        if through < best:
            best, link = through, day.heads[arc]
    tables.value[node], tables.suffix[node] = best, link
    if best == staying or day.period_of[node] == 0:
        return True
    return not returns_early(day, tables, day.configuration_of[node], link)


@compiled
def returns_early(day: Day, tables: Tables, left: Any, link: Any) -> bool:
    """Whether the runs from `link` on break the quiescence of `left`, which the first one replaces."""
    release = tables.links[link].period + day.quiescence[left]
    while link != NONE and tables.links[link].period < release:
        if tables.links[link].configuration == left:
            return True
        link = tables.links[link].next
    return False


@compiled
def record_opening(day: Day, tables: Tables, node: int) -> None:
    period, configuration = day.period_of[node], day.configuration_of[node]
    owed = min(day.permanence[configuration] - 1, day.periods - period) if period else 0
    tables.cursor[0].work += owed
    holding, landing = 0.0, node
    for _ in range(owed):
        arc = stay_arc(day, landing)
        if arc == NONE:
            holding = np.inf
            break
        holding, landing = holding + day.weights[arc], day.heads[arc]
    tables.holding[node], tables.landing[node], tables.newest[node] = holding, landing, NONE
    tables.opening[node] = holding + tables.value[landing]
    link = tables.links[node]
    link.period, link.configuration, link.next = period, configuration, tables.suffix[landing]


@compiled
def start_search(day: Day, tables: Tables, node: int) -> None:
    cursor, root = tables.cursor[0], tables.labels[0]
    root.cost, root.node, root.entered, root.earlier = 0.0, node, NONE, NONE
    root.through, root.arc = -np.inf, NONE
    tables.watched[day.configuration_of[node]] = node
    cursor.labels, cursor.waiting = 1, 0
    queue_next_move(day, tables, cursor.labels - 1)


@compiled
def search(day: Day, tables: Tables, node: int, work_limit: int) -> bool:
    """Best first from `node`, until a label can join a stored suffix. False if it must pause."""
    cursor = tables.cursor[0]
    tables.value[node] = np.inf
    while cursor.waiting:
        is_full = cursor.labels == len(tables.labels) or cursor.links + day.periods > len(tables.links)
        if is_full or cursor.work >= work_limit:
            return False
        parent, child = pop(tables), cursor.labels
        period = day.period_of[tables.labels[parent].node]
        mark_bars(day, tables, parent, period, False)
        make_child(day, tables, parent, child)
        queue_next_move(day, tables, parent)
        label = tables.labels[child]
        if label.earlier == parent:
            tables.release[label.left] = label.release
        if not is_dominated(day, tables, child):
            label.rival, tables.newest[label.node] = tables.newest[label.node], child
            cursor.labels += 1
            cursor.made += 1
            if fits(day, tables, label.node):
                keep_suffix(day, tables, node, child)
                cursor.waiting = 0
            else:
                queue_next_move(day, tables, child)
        mark_bars(day, tables, child, period, True)
        if cursor.waiting == 0:
            for index in range(cursor.labels):
                tables.newest[tables.labels[index].node] = NONE
            if watch_what_is_broken(day, tables, node):
                start_search(day, tables, node)
    cursor.labels = 0
    return True


@compiled
def watch_what_is_broken(day: Day, tables: Tables, node: int) -> bool:
    """If the suffix just found breaks bars that were not watched, watch them and throw it away."""
    cursor, is_broken = tables.cursor[0], False
    left, link = day.configuration_of[node], tables.suffix[node]
    while tables.value[node] < np.inf and link >= cursor.kept_links:
        if returns_early(day, tables, left, link):
            tables.watched[left], is_broken = node, True
        left, link = tables.links[link].configuration, tables.links[link].next
    if is_broken:
        tables.value[node], cursor.links = np.inf, cursor.kept_links
    cursor.kept_links = cursor.links
    return is_broken


@compiled
def mark_bars(day: Day, tables: Tables, index: int, period: int, is_wiping: bool) -> None:
    """Write into `tables.release` those of a label's bars that may outlast `period`, or wipe them."""
    label = tables.labels[index]
    while label.entered != NONE and day.period_of[label.entered] + day.longest_quiescence > period:
        tables.release[label.left] = 0 if is_wiping else max(label.release, tables.release[label.left])
        label = tables.labels[label.earlier]


@compiled
def make_child(day: Day, tables: Tables, parent_index: int, child_index: int) -> None:
    parent, child = tables.labels[parent_index], tables.labels[child_index]
    head, left = day.heads[parent.arc], day.configuration_of[parent.node]
    child.cost, child.through, child.arc = parent.cost + day.weights[parent.arc], -np.inf, NONE
    if day.configuration_of[head] == left:
        child.node, child.entered, child.earlier = head, parent.entered, parent.earlier
        child.left, child.release = parent.left, parent.release
    else:
        child.cost += tables.holding[head]
        child.node, child.entered, child.earlier = tables.landing[head], head, parent_index
        child.left, child.release = left, 0
        if tables.watched[left] == tables.cursor[0].node:
            child.release = min(day.period_of[head] + day.quiescence[left], day.periods + 1)


@compiled
def queue_next_move(day: Day, tables: Tables, index: int) -> None:
    """Queue a label's cheapest move after the one that it made last, among those not barred."""
    label = tables.labels[index]
    first, end, stay = day.offsets[label.node], day.offsets[label.node + 1], stay_arc(day, label.node)
    tables.cursor[0].work += 16 + end - first
    following, best, best_arc = day.period_of[label.node] + 1, np.inf, NONE
    for arc in range(first, end):
        head = day.heads[arc]
        through = day.weights[arc] + (tables.value[head] if arc == stay else tables.opening[head])
        is_untried = through > label.through or (through == label.through and arc > label.arc)
        if through < best and is_untried and tables.release[day.configuration_of[head]] <= following:
            best, best_arc = through, arc
    if best_arc != NONE:
        label.through, label.arc = best, best_arc
        push(tables, label.cost + best, label.node, index)


@compiled
def is_dominated(day: Day, tables: Tables, index: int) -> bool:
    """The bound is not consistent, so a dearer label may have come first: costs must be compared too."""
    label = tables.labels[index]
    following, rival = day.period_of[label.node] + 1, tables.newest[label.node]
    while rival != NONE:
        tables.cursor[0].work += 16
        other = tables.labels[rival]
        rival = other.rival
        if other.cost <= label.cost:
            while True:
                if (
                    other.entered == NONE
                    or day.period_of[other.entered] + day.longest_quiescence <= following
                ):
                    return True
                if other.release > max(following, tables.release[other.left]):
                    break
                other = tables.labels[other.earlier]
    return False


@compiled
def fits(day: Day, tables: Tables, node: int) -> bool:
    """Whether the suffix of `node` obeys the marked bars."""
    link, horizon = tables.suffix[node], day.period_of[node] + day.longest_quiescence
    while link != NONE and tables.links[link].period < horizon:
        if tables.links[link].period < tables.release[tables.links[link].configuration]:
            return False
        link = tables.links[link].next
    return True


@compiled
def keep_suffix(day: Day, tables: Tables, node: int, index: int) -> None:
    cursor, label = tables.cursor[0], tables.labels[index]
    tables.value[node], tables.suffix[node] = label.cost + tables.value[label.node], tables.suffix[label.node]
    while label.entered != NONE:
        link = tables.links[cursor.links]
        link.period, link.configuration = day.period_of[label.entered], day.configuration_of[label.entered]
        link.next, tables.suffix[node] = tables.suffix[node], cursor.links
        cursor.links += 1
        label = tables.labels[label.earlier]


@compiled
def goes_first(estimate: float, node: int, other: Any) -> Any:
    """Among equals the later node goes first, which crosses a plateau without flooding it."""
    return estimate < other.estimate or (estimate == other.estimate and node > other.node)


@compiled
def push(tables: Tables, estimate: float, node: int, label: int) -> None:
    heap, place = tables.heap, tables.cursor[0].waiting
    tables.cursor[0].waiting += 1
    while place and goes_first(estimate, node, heap[(place - 1) // 2]):
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place].estimate, heap[place].node, heap[place].label = estimate, node, label


@compiled
def pop(tables: Tables) -> Any:
    heap, top = tables.heap, np.int64(tables.heap[0].label)
    tables.cursor[0].waiting -= 1
    size, place = tables.cursor[0].waiting, 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        if below + 1 < size and goes_first(heap[below + 1].estimate, heap[below + 1].node, heap[below]):
            below += 1
        if not goes_first(heap[below].estimate, heap[below].node, heap[size]):
            break
        heap[place], place = heap[below], below
    heap[place] = heap[size]
    return top
