"""Which nodes reach which in a view, and by what routes."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from . import _native
from ._arguments import UINT64, Array, Label, Labels, as_integer
from ._store import Store
from ._times import Duration, as_duration, as_period


@dataclass(frozen=True, kw_only=True)
class Step:
    """An edge of a route, and the first tick at which it can be taken."""

    src: int
    dst: int
    type: int
    time: int | None


@dataclass(frozen=True, kw_only=True)
class Route:
    """The proof that one node reaches another: the edges in order, and the window that they fall in."""

    steps: list[Step]
    start: int | None
    end: int | None


@dataclass(frozen=True, kw_only=True)
class RouteRules:
    """The keywords of `Reachability.reach`, in ticks."""

    theta: int | None
    time_respecting: bool
    step: int
    max_wait: int | None


class Reachability:
    """The base of `View` that searches it. Ctrl-C stops any search."""

    _store: Store
    _native: _native.Projection

    def reach(
        self,
        src: Label,
        dst: Label,
        *,
        theta: Duration | None = None,
        time_respecting: bool = False,
        step: Duration = 0,
        max_wait: Duration | None = None,
    ) -> Route | None:
        """A route with the fewest edges, in any time order, or `None`.

        With `theta`, one inside the earliest window of that length. With `time_respecting`, the one that
        arrives soonest and never goes back in time. Crossing an edge then takes `step`, and the next is taken
        at most `max_wait` after arriving. A route may leave `src` at any time, and pass a node again.
        """
        rules = self._route_rules(theta, time_respecting, step, max_wait)
        route = _native.reach(self._native, rules, self._store._node_id(src), self._store._node_id(dst))
        if route is None:
            return None
        steps = [Step(**fields) for fields in route["steps"]]
        return Route(steps=steps, start=route["start"], end=route["end"])

    def reaches(
        self,
        srcs: Labels,
        dsts: Labels,
        *,
        theta: Duration | None = None,
        time_respecting: bool = False,
        step: Duration = 0,
        max_wait: Duration | None = None,
    ) -> Array:
        """Whether `reach` has a route for each pair, as booleans. It uses the graph's `threads`."""
        rules = self._route_rules(theta, time_respecting, step, max_wait)
        src_ids = self._store._node_ids(srcs)
        dst_ids = self._store._node_ids(dsts)
        return _native.reaches(self._native, rules, src_ids, dst_ids, self._store._threads)

    def reachable(
        self,
        node: Label,
        *,
        time_respecting: bool = False,
        backward: bool = False,
        step: Duration = 0,
        max_wait: Duration | None = None,
    ) -> dict[str, Array]:
        """Everything that `node` reaches, as the columns node and time: itself, then by earliest arrival.

        With `backward`, everything that reaches it, by latest departure. If routes need not respect time, the
        time is how far the view's interval must run, from its start or back from its end, to hold a route.
        An unbounded time is the least or the greatest int64.
        """
        rules = self._route_rules(None, time_respecting, step, max_wait)
        columns = _native.reachable(self._native, rules, self._store._node_id(node), backward)
        columns["node"] = self._store._shown_ids(columns["node"])
        return columns

    def _route_rules(
        self, theta: Duration | None, time_respecting: bool, step: Duration, max_wait: Duration | None
    ) -> RouteRules:
        rate = self._store._graph.ticks_per_second()
        return RouteRules(
            theta=None if theta is None else as_duration(theta, "theta", rate),
            time_respecting=time_respecting,
            step=_as_delay(step, "step", rate),
            max_wait=None if max_wait is None else _as_delay(max_wait, "max_wait", rate),
        )


def _as_delay(length: Duration, name: str, ticks_per_second: int | None) -> int:
    """As `as_duration`, but it may be zero, and is never rounded: that could make a route of what is none."""
    if isinstance(length, timedelta | np.timedelta64):
        length = as_period(length, name) if length else 0
    if isinstance(length, str):
        return _native.period_ticks(length, ticks_per_second)
    return as_integer(length, name, UINT64)
