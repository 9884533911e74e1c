import numpy as np
import pytest

import dacgraph
from dacgraph import InputError
from dacgraph.airspace import generate
from dacgraph.airspace._generator._dense import _nested
from dacgraph.airspace._generator._lattice import COLUMNS, PERIODS, ROWS, WHOLE_AIRSPACE, Sector
from dacgraph.airspace._generator._traffic import Traffic

# Tables 8.1 and 8.2 of the thesis: nodes and arcs.
THESIS_SIZES = {
    ("sparse", 1): (1356, 2965),
    ("sparse", 3): (4258, 9701),
    ("sparse", 5): (6914, 15625),
    ("sparse", 7): (9453, 21542),
    ("sparse", 9): (11440, 26007),
    ("dense", 1): (1356, 3635),
    ("dense", 3): (4258, 21094),
    ("dense", 5): (6914, 48566),
    ("dense", 7): (9453, 88033),
    ("dense", 9): (12121, 134876),
}


def excess(instance):
    return np.array(list(instance.excess.values()))


def available(instance):
    return np.isfinite(excess(instance)).sum(axis=0)


def cells(sector):
    (left, top), (right, bottom) = sector.split(":")
    return [
        (column, row)
        for column in range(ord(left), ord(right) + 1)
        for row in range(int(top), int(bottom) + 1)
    ]


@pytest.mark.parametrize(("kind", "merge"), THESIS_SIZES)
def test_sizes_are_those_of_the_thesis(kind, merge):
    graph = generate(kind, merge=merge, seed=merge).graph
    assert (graph.num_nodes(), graph.num_edges()) == pytest.approx(THESIS_SIZES[kind, merge], rel=0.1)


@pytest.mark.parametrize(("kind", "augment", "seed"), [("sparse", 0, 0), ("sparse", 5, 1), ("dense", 0, 2)])
def test_there_is_a_plan_and_it_has_excess(kind, augment, seed):
    result = dacgraph.solve(generate(kind, merge=2, augment=augment, seed=seed), compiled=False)
    assert result.status == "optimal"
    assert result.cost > 0


def test_a_seed_gives_the_same_bytes(tmp_path):
    for name in ("first", "second"):
        dacgraph.write(generate("dense", merge=2, seed=7), tmp_path / f"{name}.json.gz")
    assert (tmp_path / "first.json.gz").read_bytes() == (tmp_path / "second.json.gz").read_bytes()


def test_graph_and_traffic_have_their_own_seeds():
    base = generate(seed=1)
    other_traffic, other_graph = generate(seed=1, traffic_seed=2), generate(seed=1, graph_seed=2)
    assert (other_traffic.sectors, other_traffic.transitions) == (base.sectors, base.transitions)
    assert np.nansum(excess(other_traffic)) != np.nansum(excess(base))
    assert other_graph.sectors != base.sectors
    np.testing.assert_array_equal(other_graph.excess["c0"], base.excess["c0"])


def test_dense_adds_arcs_to_sparse():
    sparse, dense = (generate(kind, merge=2).to_networkx() for kind in ("sparse", "dense"))
    assert set(sparse.nodes) == set(dense.nodes)
    assert set(sparse.edges(data="weight")) < set(dense.edges(data="weight"))


def test_every_configuration_partitions_the_60_elementary_sectors():
    for sectors in generate(merge=3, augment=2).sectors.values():
        covered = [cell for sector in sectors for cell in cells(sector)]
        assert sorted(covered) == cells("A1:J6")


def test_the_catalogue_changes_on_the_hour_and_peaks_at_noon():
    hours = available(generate(seed=3)).reshape(24, 12)
    assert (hours == hours[:, :1]).all()
    assert hours[[0, 11, 12, 23], 0].tolist() == [1, 9, 9, 1]


def test_augmenting_adds_that_many_to_every_period():
    assert set(available(generate(augment=9)) - available(generate())) == {9}


def test_a_collapsed_sector_counts_a_flight_once_and_gains_at_most_30_percent():
    capacity = np.full((ROWS * COLUMNS, PERIODS), 10)
    capacity[0] = 30
    traffic = Traffic(np.array([0, 0, 1]), np.array([0b011, 0b010, 0b100]), capacity)
    assert traffic.demand(Sector(0, 0, 1, 2))[:2].tolist() == [2, 0]
    assert [traffic.capacity(Sector(0, 0, 1, width))[0] for width in (1, 2, 3, 10)] == [30, 33, 36, 39]


def test_on_the_hour_sectors_split_or_merge_and_never_straddle():
    sides, halves = (Sector(0, 0, 6, 5), Sector(0, 5, 6, 10)), (Sector(0, 0, 3, 10), Sector(3, 0, 6, 10))
    assert _nested([sides], [WHOLE_AIRSPACE, halves]) == [(sides, WHOLE_AIRSPACE)]


@pytest.mark.parametrize(
    "options",
    [{"kind": "dens"}, {"merge": 0}, {"merge": 101}, {"merge": 2.5}, {"augment": -1}, {"traffic_seed": -1}],
)
def test_a_senseless_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        generate(**options)
