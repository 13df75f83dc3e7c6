import random
import signal
import threading
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest

import chronoshard

LEAST = np.iinfo(np.int64).min
GREATEST = np.iinfo(np.int64).max


def rows(columns):
    assert list(columns) == ["node", "time"]
    return list(zip(columns["node"].tolist(), columns["time"].tolist(), strict=True))


def test_reachable_lists_arrivals_and_departures(typed):
    view = typed.during(0, 10)
    assert rows(view.reachable(1)) == [(1, 0), (2, 1), (3, 3), (4, 3)]
    assert rows(view.reachable(1, time_respecting=True)) == [(1, 0), (2, 1), (3, 3)]
    assert rows(view.reachable(1, time_respecting=True, step=3)) == [(1, 0), (2, 4)]
    assert rows(view.reachable(1, time_respecting=True, max_wait=1)) == [(1, 0), (2, 1)]
    assert rows(view.reachable(3, time_respecting=True, backward=True)) == [(3, 9), (2, 3), (1, 1)]
    assert rows(typed.during().reachable(4)) == [(4, LEAST)]
    assert rows(typed.during().reachable(1, backward=True)) == [(1, GREATEST)]
    assert view.reachable(1)["node"].dtype == np.int64


def test_keys_and_durations(mail):
    # ann -> cy is of the type cc, which leaves ann -> bob on days 1 and 3, and bob -> cy on day 4.
    view = mail.during(edge_types="to")
    day = timedelta(days=1)
    assert view.reaches(["ann", "cy"], ["cy", "ann"]).tolist() == [True, False]
    assert view.reach("ann", "cy", time_respecting=True, step=3 * day) is not None
    assert view.reach("ann", "cy", time_respecting=True, step=np.timedelta64(73, "h")) is None
    assert view.reaches(["ann"], ["cy"], time_respecting=True, step="0s", max_wait="1d").tolist() == [True]
    assert view.reach("ann", "cy", theta="1d") is None
    route = view.reach("ann", "cy", time_respecting=True, step=timedelta(0), max_wait=day)
    assert route.steps[1].time - route.steps[0].time == day.total_seconds()
    assert mail.keys(view.reachable("ann", time_respecting=True, max_wait=0)["node"]).tolist() == ["ann", "bob"]


@pytest.mark.parametrize("threads", [1, 3])
def test_many_pairs_agree_with_networkx_and_with_reach(converted, threads):
    events = [f"{random.randrange(40)},{random.randrange(40)},{random.randrange(20)}" for _ in range(120)]
    graph = converted("\n".join(["src,dst,time", *events]), watermark="auto")
    view = chronoshard.Graph(graph.path, threads=threads).during(3, 17)
    srcs = random.choices(view.nodes().tolist(), k=300)
    dsts = random.choices(view.nodes().tolist(), k=300)
    pairs = list(zip(srcs, dsts, strict=True))

    answers = view.reaches(srcs, dsts)
    network = view.to_networkx()
    assert answers.dtype == bool
    assert answers.tolist() == [nx.has_path(network, src, dst) for src, dst in pairs]
    for rules in [{"theta": 6}, {"time_respecting": True, "step": 1}, {"time_respecting": True, "max_wait": 3}]:
        expected = [view.reach(src, dst, **rules) is not None for src, dst in pairs]
        assert set(expected) == {True, False}
        assert view.reaches(srcs, dsts, **rules).tolist() == expected
    assert view.reaches([], []).shape == (0,)


@pytest.mark.parametrize(
    ("error", "message", "ask"),
    [
        (ValueError, "2 sources and 1 destinations", lambda view: view.reaches([0, 1], [1])),
        (KeyError, "no node 77", lambda view: view.reaches([0], [77])),
        (KeyError, "no node 77", lambda view: view.reachable(77)),
        (ValueError, "add time_respecting", lambda view: view.reachable(0, step=1)),
        (ValueError, "not both", lambda view: view.reaches([0], [1], theta=1, time_respecting=True)),
        (ValueError, "step must be from 0", lambda view: view.reach(0, 1, time_respecting=True, step=-1)),
        (ValueError, "tick|from 1", lambda view: view.reach(0, 1, time_respecting=True, step=timedelta(seconds=0.5))),
    ],
)
def test_senseless_questions_are_refused(mail, error, message, ask):
    with pytest.raises(error, match=message):
        ask(mail.during())


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """A view in which a search from node 0 to node 1 with a short window or wait reads some 10^10 edges.

    Node 0 sends to the hub, node 2, again and again, and the hub's edges last and last. A second hub, node 3,
    does the same for the backward search, and the way from one to the other is of no use in any short window.
    """
    count = 100_000
    lines = ["src,dst,start,end", f"2,3,{10 * count + 50},{10 * count + 51}", f"3,1,{20 * count},{20 * count + 1}"]
    for index in range(count):
        tick = 10 * index
        lines += [f"0,2,{tick},{tick + 1}", f"2,{10 + index},0,{10 * count}"]
        lines += [f"3,1,{tick},{tick + 1}", f"{10 + count + index},3,0,{10 * count}"]
    table = tmp_path_factory.mktemp("endless") / "edges.csv"
    table.write_text("\n".join(lines))
    chronoshard.convert(table, table.with_suffix(".graph"), watermark="auto")
    return chronoshard.Graph(table.with_suffix(".graph")).during(0, 30 * count)


@pytest.mark.parametrize(
    "search",
    [
        lambda view: view.reach(0, 1, theta=1),
        lambda view: view.reaches([0, 0, 0], [0, 1, 1], theta=1),
        lambda view: view.reachable(0, time_respecting=True, max_wait=0),
    ],
    ids=["reach", "reaches", "reachable"],
)
def test_ctrl_c_stops_a_search_that_would_take_many_minutes(endless, search):
    # The timer's thread runs only if the GIL is released. A search that ignored it would hold up the tests.
    ctrl_c = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ctrl_c.start()
            search(endless)
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, previous)
    assert len(endless.reach(0, 1).steps) == 3
