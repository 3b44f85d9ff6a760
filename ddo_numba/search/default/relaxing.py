"""Relaxed diagrams are tried now and then, and take over while their local bounds pay."""

import sys

from ...diagram.record import Counts
from ...modelling.model import Model
from ..strategy import Memory
from .layers import RECURRING_ABOVE, Layers

RELAXED_WIDTH = 64
_CALL_COST = 100  # states
_WORTH_RELAXING = 15  # the percent of a rough bound's excess that local bounds take away
_CHEAP_TRIAL = 50_000  # children
_TRIAL_SHARE = 64  # otherwise, trials get one part in this of the work
_CACHE_WINS_ABOVE = 0.25  # redundancy

# A layer of a relaxed diagram keeps two arcs of 24 bytes and a step of 21 for each node, at least,
# and these are held twice while they grow.
_LAYER_BYTES = 2 * RELAXED_WIDTH * (2 * 24 + 21)


class Relaxing:
    def __init__(self, model: Model, layers: Layers, rough_bounds: bool, memory: Memory) -> None:
        self._memory = memory
        self._model, self._layers, self._rough_bounds = model, layers, rough_bounds
        self._closed, self._due = 0.0, 0

    @property
    def pays(self) -> bool:
        """Relaxed diagrams take one root at a time, and use neither dominance nor the cache."""
        model = self._model
        if model.order:  # Split diagrams would gain from neither blocks nor the cache.
            return bool(model.merge)
        dominance = model.more_is_better or model.less_is_better
        limit = RECURRING_ABOVE if dominance else _CACHE_WINS_ABOVE
        return self._closed > _WORTH_RELAXING and self._layers.redundancy < limit

    def start(self, states: int) -> bool:
        if wanted := self.pays or self._trial_is_due(states):
            self._due = sys.maxsize
        return wanted

    def _trial_is_due(self, states: int) -> bool:
        """A merged node may have as many children as the root, in every layer."""
        if not self._model.merge or states < self._due:
            return False
        size = self._model.variables * _LAYER_BYTES
        if size > self._layers.allowance and not self._memory.can_spare(size):
            return False  # In a deep model, a mere trial could end the solve for lack of memory.
        fan_out = self._layers.fan_outs.get(0, 1)
        children = fan_out * (fan_out + min(self._model.variables, 64) * RELAXED_WIDTH)
        return children < _CHEAP_TRIAL + states * self._layers.fan_out / 4 or not self._rough_bounds

    def learn(self, states: int, counts: Counts) -> None:
        if counts.relaxed_nodes:
            closed = counts.gap_closed / counts.relaxed_nodes
            self._closed += (closed - self._closed) / (16 if self.pays else 2)
        self._due = max(states + _TRIAL_SHARE * (counts.expanded + _CALL_COST), states * 5 // 4)
