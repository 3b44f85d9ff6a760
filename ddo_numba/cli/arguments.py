"""The command's options."""

import argparse
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NoReturn

from ..errors import InputError
from ..version import __version__

PROBLEMS = {
    "misp": "maximum weight independent set",
    "clique": "maximum weight clique",
    "mcp": "maximum cut",
    "max2sat": "weighted MAX2SAT",
    "qubo": "quadratic unconstrained binary optimisation",
    "tsptw": "travelling salesman with time windows",
    "knapsack": "0/1 knapsack",
    "sop": "sequential ordering",
    "srflp": "single-row facility layout",
    "talent": "talent scheduling",
    "lcs": "longest common subsequence",
    "alp": "aircraft landing",
    "psp": "pigment sequencing",
    "golomb": "Golomb ruler; FILE is the number of marks",
}

READ_OPTIONS = {
    "objective": ("tsptw",),
    "format": ("misp", "clique", "mcp", "max2sat", "qubo", "tsptw", "knapsack", "lcs", "psp"),
    "instance": ("misp", "clique", "mcp", "qubo", "knapsack"),
    "capacity": ("knapsack",),
    "clearance": ("srflp",),
    "unrounded": (),
    "vehicles": (),
}
"""The options that go to ``read``, and the built-in problems that take them."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")


def _number(kind: Callable[[str], Any], least: int) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if (number := kind(text)) >= least:
                return number
        except (ValueError, ArithmeticError):
            pass
        wanted = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"expected {wanted}, {least} or more, not {text!r}")

    return parse


def _count_or_optimal(text: str) -> int | str:
    if text == "optimal" or (text.isdecimal() and int(text) > 0):
        return text if text == "optimal" else int(text)
    raise argparse.ArgumentTypeError(f"expected a count, 1 or more, or 'optimal', not {text!r}")


def _parser() -> _Parser:
    problems = {**PROBLEMS, "MODEL.py": "your own file, which defines read(path)"}
    parser = _Parser(
        prog="ddo-numba",
        usage="%(prog)s PROBLEM FILE [options]\n       %(prog)s --compile",
        description="Solve a problem exactly, by branch and bound over decision diagrams.",
        epilog="problems:\n"
        + "".join(f"  {name:<10}{text}\n" for name, text in problems.items())
        + "\nexit status: 0 with a result, 2 for bad input, 130 or 143 after a signal",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("problem", metavar="PROBLEM", nargs="?", help="one of those listed below")
    add(
        "file",
        metavar="FILE",
        nargs="?",
        help="the instance, perhaps compressed; - for standard input",
    )
    add("--version", action="version", version=f"%(prog)s {__version__}")
    add("--compile", action="store_true", help="compile every built-in problem now, and exit")
    add("--json", action="store_true", help="print the result as one JSON object")

    add = parser.add_argument_group("instance").add_argument
    add("--objective", choices=("makespan", "travel-time"), help="for tsptw (default: makespan)")
    add("--format", metavar="NAME", help="where the content leaves the format in doubt")
    add("--instance", metavar="K", type=_number(int, 1), help="of a file with several, from 1")
    add("--capacity", metavar="C", type=_number(Decimal, 0), help="for knapsack")
    add("--clearance", metavar="C", type=_number(Decimal, 0), help="for srflp: between neighbours")
    add(
        "--unrounded",
        action="store_true",
        default=None,
        help="for the gallery's tsp and cvrp: do not round EUC_2D",
    )
    add("--vehicles", metavar="K", type=_number(int, 1), help="for the gallery's cvrp: at most K")

    add = parser.add_argument_group("search").add_argument
    add(
        "--preset",
        choices=("default", "paper"),
        default="default",
        help="the fastest, or the paper's algorithm with nothing added",
    )
    add(
        "--solutions", metavar="K", type=_count_or_optimal, help="the K best; 'optimal': all optima"
    )
    add("--count", action="store_true", help="count the optima")
    add(
        "--within",
        metavar="V",
        type=_number(Decimal, 0),
        help="count the solutions that are at most V worse; inf: all",
    )
    add("--no-rub", dest="rub", action="store_false", help="switch off rough upper bounds")
    add("--no-locb", dest="locb", action="store_false", help="switch off local bounds")
    add(
        "--cutset",
        choices=("lel", "frontier", "fel"),
        default="lel",
        help="last exact layer (default), frontier, or first exact layer",
    )
    add("--width", metavar="W", type=_number(int, 1), help="the widest layer")
    add("--threads", metavar="N", type=_number(int, 1), help="default: all usable cores")
    add("--cluster", metavar="ADDRESS", help="search on the workers of this Dask scheduler")

    add = parser.add_argument_group("long runs").add_argument
    add("--time-limit", metavar="S", type=_number(float, 0), help="seconds, apart from compiling")
    add("--node-limit", metavar="N", type=_number(int, 0), help="subproblems")
    add("--gap", metavar="PERCENT", type=_number(float, 0), help="stop at this gap")
    add("--memory-limit", metavar="MB", type=_number(float, 1), help="default: 75%% of the memory")
    add("--checkpoint", metavar="FILE", help="save there, and go on from it if it exists")
    return parser


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    if arguments.compile:
        if arguments.problem:
            parser.error("--compile is for all the problems, and takes no PROBLEM")
        return arguments
    if missing := [
        name.upper() for name in ("problem", "file") if getattr(arguments, name) is None
    ]:
        parser.error(f"the following arguments are required: {', '.join(missing)}")
    if arguments.problem not in PROBLEMS and not arguments.problem.endswith(".py"):
        choices = ", ".join(PROBLEMS)
        parser.error(f"unknown problem {arguments.problem!r}: choose {choices}, or a .py file")
    for option, problems in READ_OPTIONS.items():
        is_foreign = arguments.problem in PROBLEMS and arguments.problem not in problems
        if getattr(arguments, option) is not None and is_foreign:
            takers = ", ".join(problems) or "a .py file whose read takes it"
            parser.error(f"--{option} is only for {takers}")
    if arguments.solutions and (arguments.count or arguments.within is not None):
        parser.error("--solutions lists, and --count and --within count: choose one of the two")
    return arguments
