"""Has helper processes compile, ahead of time, the code that a solve is likely to need later.

A solve meets the functions of a preparation, or of pricing, one after the other. Left to itself it
would compile them in that order, on one core.
"""

import functools
import pkgutil
from typing import Any

import numpy as np

from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.sets import Set
from ..modelling.state import State
from ..native import helpers
from ..native.origins import home_of, is_built_in
from ..native.trial import noting_units
from ..native.unit import Unit
from ..search.incumbent import Incumbent
from ..search.options import Options
from ..search.search import Search
from .clock import Clock
from .limits import Limits
from .pricing import Pricing
from .resources import Resources
from .threads import Team

_USERS_OF_PRICING = ("ddo_numba.models.tsptw", "ddo_numba.models.sop")

# With fewer cities, the best priced path is a tour at once, and no node is ever split.
_CITIES = 10


def foresee_pricing(problem: Problem, model: Model | None) -> None:
    """Have the code of pricing compiled, if this problem may come to need it."""
    if (model and model.priced) or home_of(type(problem)) in _USERS_OF_PRICING:
        helpers.ask_to_run({"pricing": _units_of_pricing})


def foresee_large_instances(problem: Problem, model: Model | None) -> None:
    """Prepare for a large instance, which in a notebook often follows a small one."""
    foresee_pricing(problem, model)
    if (home := home_of(type(problem))).startswith("ddo_numba.models."):
        helpers.ask_to_run({home: functools.partial(_rehearse, home)})


def _rehearse(home: str) -> None:
    """The built-in problems lie above this layer, so a helper finds them by name."""
    pkgutil.resolve_name("ddo_numba.models.rehearsals:rehearse_problem")(home)


def _units_of_pricing() -> list[Unit]:
    """List the units of pricing, by pricing a tiny tour in plain Python.

    The last come first, so that the helper and the solve meet in the middle.
    """
    points = np.random.default_rng(0).integers(0, 100, (_CITIES, 2))
    tour = Model(
        data=np.abs(points - points[:, None]).sum(axis=2),
        root=State(place=0, left=Set(_CITIES, range(1, _CITIES))),
        variables=_CITIES - 1,
        domain=_unvisited,
        transition=_visit,
        maximize=False,
        priced={"left": "exactly_once"},
    )
    resources, clock = Resources(threads=1), Clock()
    resources.begin(Limits())
    # Pricing gets nearly all the work. The settings keep their types, which are part of a unit.
    resources.pricing = resources.pricing._replace(head_start=0, least_share=50.0, catching_up=50.0)
    program, incumbent = resources.program(tour), Incumbent(resources.lock)
    with noting_units() as units:
        search = Search(program, Options(), incumbent, resources.tally, resources.memory)
        pricing = Pricing(program, incumbent, resources, clock, {})
        for _ in pricing.run(Team(search, resources), None):
            resources.stop.raise_error()
    return [unit for unit in reversed(units.values()) if is_built_in(unit.function)]


def _unvisited(distances: np.ndarray, state: Any, depth: int) -> Set:
    return state.left


def _visit(distances: np.ndarray, state: Any, depth: int, city: int) -> int:
    leg = distances[state.place, city]
    state.place = city
    state.left.remove(city)
    return leg
