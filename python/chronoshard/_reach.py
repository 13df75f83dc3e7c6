"""Which nodes reach which in a view, and by what routes."""

from dataclasses import dataclass

from . import _native
from ._arguments import Label
from ._store import Store
from ._times import Duration, as_duration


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


class Reachability:
    """The base of `View` that searches it."""

    _store: Store
    _native: _native.Projection

    def reach(
        self, src: Label, dst: Label, *, theta: Duration | None = None, time_respecting: bool = False
    ) -> Route | None:
        """A route with the fewest edges, in any time order, or `None`.

        With `theta`, one inside the earliest window of that length. With `time_respecting`, the one that
        arrives soonest and never goes back in time.
        """
        if theta is not None and time_respecting:
            raise ValueError("give theta or time_respecting, not both")
        theta_ticks = None
        if theta is not None:
            theta_ticks = as_duration(theta, "theta", self._store._graph.ticks_per_second())
        src_id = self._store._node_id(src)
        dst_id = self._store._node_id(dst)
        route = _native.reach(self._native, src_id, dst_id, theta_ticks, time_respecting)
        if route is None:
            return None
        steps = [Step(**step) for step in route["steps"]]
        return Route(steps=steps, start=route["start"], end=route["end"])
