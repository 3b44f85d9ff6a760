"""``Problem.evaluate`` must agree with the value of each path."""

import itertools
import random
from collections.abc import Iterator

from ..diagram.nodes import DEAD
from ..diagram.trail import Path, decode
from ..modelling.problem import Problem
from .phrases import Words, counted, counterexample, decisions
from .report import Check
from .space import Space

_MOST_PATHS = 2000

Choices = list[dict[int, list[tuple[int, int, int]]]]
"""By depth and exact state: the decision, gain and head of each arc that leads to an end."""


def check_paths(space: Space, problem: Problem, words: Words) -> Check:
    program, choices = space.program, _choices(space)
    paths = list(itertools.islice(_all_paths(space, choices), _MOST_PATHS + 1))
    every = len(paths) <= _MOST_PATHS
    if not every:
        root, chance = space.levels[0], random.Random(0)
        paths = [(space.way_on(root, 0), root.values.item(0) + root.rest.item(0))]
        paths += [_random_path(space, choices, chance) for _ in range(_MOST_PATHS - 1)]
    text = None
    for path, value in sorted(paths, key=lambda pair: sum(step[1] != 0 for step in pair[0])):
        solution = decode(program.model, path)
        actual = problem.evaluate(solution)
        if value > program.floor:
            agrees = actual == words.amount(value)
        else:
            agrees = actual is None or program.sign * actual <= program.floor
        if not agrees:
            verdict = "finds it infeasible" if actual is None else f"gives {actual}"
            text = counterexample(
                f"A path has the value {words.amount(value)}, but evaluate {verdict}.",
                [("path", decisions(path)), ("solution", str([int(entry) for entry in solution]))],
            )
            break
    coverage = f"{'all' if every else 'a sample of'} {counted(len(paths), 'path')}"
    return Check("evaluate", coverage, every, text)


def _choices(space: Space) -> Choices:
    choices: Choices = []
    for level in space.levels[:-1]:
        live = (level.sources < level.exact) & (level.through > DEAD)
        columns = (level.sources, level.decisions, level.gains, level.heads)
        choices.append({})
        for source, *arc in zip(*(column[live].tolist() for column in columns), strict=True):
            choices[-1].setdefault(source, []).append(tuple(arc))
    return choices


def _all_paths(space: Space, choices: Choices) -> Iterator[tuple[Path, int]]:
    stack: list[tuple[int, Path, int]] = [(0, [], space.levels[0].values.item(0))]
    while stack:
        state, path, value = stack.pop()
        if len(path) == len(choices):
            yield path, value
            continue
        variable = space.levels[len(path)].variable
        for decision, gain, head in choices[len(path)].get(state, ()):
            stack.append((head, [*path, (variable, decision)], value + gain))


def _random_path(space: Space, choices: Choices, chance: random.Random) -> tuple[Path, int]:
    state, path, value = 0, [], space.levels[0].values.item(0)
    for level, arcs in zip(space.levels, choices, strict=False):
        decision, gain, state = chance.choice(arcs[state])
        path.append((level.variable, decision))
        value += gain
    return path, value
