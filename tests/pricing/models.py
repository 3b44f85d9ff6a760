"""Two families of priced models. Their data switch features on, so few versions are compiled."""

from typing import NamedTuple

import numpy as np

from ddo_numba import Model, Set, Sets, Solver, State


class Jobs(NamedTuple):
    gain: np.ndarray  # This is by place and job. The last job stands for ending.
    length: np.ndarray
    late: np.ndarray  # This is the gain for each unit of time at a job's end.
    weight: np.ndarray
    before: Sets
    strikes: Sets
    horizon: int
    keeps_place: int
    must_finish: int
    depth_gain: int


def jobs_left(jobs, state, depth):
    return state.left


def run_job(jobs, state, depth, job):
    if not jobs.before[job].isdisjoint(state.left):
        return None
    gain = jobs.gain[state.place, job]
    state.place = job * jobs.keeps_place
    state.time += jobs.length[job]
    state.room -= jobs.weight[job]
    state.left.remove(job)
    state.left -= jobs.strikes[job]
    if state.time > jobs.horizon or state.room < 0:
        return None
    return gain + jobs.late[job] * state.time


def run_job_at_depth(jobs, state, depth, job):
    gain = run_job(jobs, state, depth, job)
    return None if gain is None else gain + jobs.depth_gain * depth * job


def stop(jobs, state, depth):
    return None if jobs.must_finish and state.left else jobs.gain[state.place, -1]


SHAPES = "finish", "fixed length", "by depth", "real"


def sequence(seed, kind, shape="finish", size=6, first=0):
    """Orders the jobs from ``first`` on. Each seed has its own features and its own sense."""
    draw = np.random.default_rng(seed)
    count, flag = first + size, lambda: int(draw.integers(2))
    is_optional, rank = kind == "at_most_once", draw.permutation(count)
    before = (draw.random((count, count)) < 0.25 * flag()) & (rank[:, None] > rank)
    length = draw.integers(draw.choice([-2, 0, 1]), 4, count) * flag()
    gain = draw.integers(-9, 10, (count, count + 1)) * draw.choice([1, 6, 2**45])
    jobs = Jobs(
        gain=gain % 1000 / 7 if shape == "real" else gain,
        length=length,
        late=draw.integers(-2, 3, count) * flag(),
        weight=draw.integers(0, 5, count) * flag(),
        before=Sets(before),
        strikes=Sets(draw.random((count, count)) < 0.2 * is_optional),
        horizon=int(draw.choice([2 * size, 99])),
        keeps_place=flag(),
        must_finish=not is_optional,
        depth_gain=1,
    )
    is_monotone = not jobs.late.any()
    return Model(
        data=jobs,
        root=State(place=0, time=0, room=3 * size, left=Set(count, range(first, count))),
        variables=size - 2 * flag() * is_optional,
        domain=jobs_left,
        transition=run_job_at_depth if shape == "by depth" else run_job,
        finish=None if shape == "fixed length" else stop,
        precision=0.01 if shape == "real" else None,
        maximize=bool(flag()),
        initial_value=int(draw.integers(-5, 5)),
        priced={"left": kind} | ({"room": "capacity"} if flag() else {}),
        less_is_better=["time"] if is_monotone else [],
    )


class Columns(NamedTuple):
    gain: np.ndarray
    rows: Sets
    strikes: Sets
    weight: np.ndarray
    must_cover: int


def take_column(columns, state, column, take):
    if take:
        if not columns.rows[column] <= state.left:
            return None
        state.left -= columns.rows[column] | columns.strikes[column]
        for entry in range(len(state.room)):
            if columns.weight[column, entry] > state.room[entry]:
                return None
            state.room[entry] -= columns.weight[column, entry]
    return take * columns.gain[column]


def all_columns_decided(columns, state, depth):
    is_short = depth < len(columns.gain) or (columns.must_cover and len(state.left) > 0)
    return None if is_short else 0


def selection(seed, kind, size=9):
    """Set partitioning or packing under narrow capacities. A column uses any number of members."""
    draw, rows = np.random.default_rng(seed), 4
    covered = draw.random((size, rows)) < (0 if kind == "capacity" else 0.35)
    strikes = draw.random((size, rows)) < 0.2 * (kind == "at_most_once")
    weight, gain = draw.integers(0, 30, (size, 3)), draw.integers(-5, 20, size)
    priced = {"room": "capacity"} if kind == "capacity" or seed % 2 else {}
    return Model(
        data=Columns(gain, Sets(covered), Sets(strikes), weight, kind == "exactly_once"),
        root=State(left=Set(rows, range(rows)), room=np.array([60, 70, 127], np.int8)),
        variables=size,
        domain=2,
        transition=take_column,
        finish=all_columns_decided,
        maximize=seed % 3 > 0,
        priced=priced if kind == "capacity" else priced | {"left": kind},
    )


def eager(model, settings=None, **options):
    """A solver that prices from the start, where a small instance would otherwise end first."""
    solver = Solver(model, **{"threads": 1} | options)
    resources = solver._job.resources
    changes = {"head_start": 0, "least_share": 50.0, "catching_up": 50.0} | (settings or {})
    resources.pricing = resources.pricing._replace(**changes)
    return solver
