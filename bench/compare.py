"""Both presets beside other solvers, with equal threads and limits."""

import argparse
import importlib.util
import os
import shlex
import shutil
import sys
from pathlib import Path

from ddo_numba import InputError

from .report import report
from .running.campaign import exit_status, run_all, warn
from .running.instances import GALLERY, MAIN_PROBLEMS, PROBLEMS
from .running.journal import RUNS
from .running.options import instances_of, jobs_of, number, parser_for, time_limit_of
from .solvers import cpsat_gallery
from .solvers.ddo import PROGRAMS
from .solvers.job import PRESETS, Entrant, Job

_LIBRARIES = {
    "didppy": ("didp", "didppy"),
    "didppy-caasdy": ("didp", "didppy"),
    "didppy-lnbs": ("didp", "didppy"),
    "cp-sat": ("cpsat", "ortools"),
    "gurobi": ("gurobi", "gurobipy"),
}
"""The adapter and the package of each."""
_ON_REQUEST = {"didppy-caasdy": {"method": "CAASDy"}, "didppy-lnbs": {"method": "LNBS"}}
SOLVERS = (*PRESETS, "ddo", *_LIBRARIES, "cliquer")


class _Missing(Exception):
    pass


def _entrant(name: str, problem: str, args: argparse.Namespace) -> Entrant | None:
    """None if the solver has no model of the problem."""
    if name in PRESETS:
        return Entrant(name, "ours", {"preset": name})
    adapter, package = _LIBRARIES.get(name, ("", ""))
    of_gallery = {"didp": GALLERY, "cpsat": tuple(cpsat_gallery.MODELS)}.get(adapter, ())
    if (adapter and problem in MAIN_PROBLEMS) or problem in of_gallery:
        if not importlib.util.find_spec(package):
            raise _Missing(f"it needs pip install {package}")
        return Entrant(name, adapter, _ON_REQUEST.get(name, {}))
    if name == "cliquer" and problem in ("misp", "clique"):
        return Entrant(name, name, {}, _program(name, None))
    if name == "ddo" and problem in PROGRAMS:
        if args.ddo is None:
            raise _Missing("it needs --ddo FOLDER")
        options = {"keep_nonpositive": args.keep_nonpositive}
        return Entrant(name, name, options, _program(PROGRAMS[problem], args.ddo))
    return None


def _program(name: str, folder: Path | None) -> str:
    if found := shutil.which(name if folder is None else folder.absolute() / name):
        return os.path.abspath(found)
    raise _Missing(f"there is no program {name} in {folder or 'PATH'}")


def _peer(word: str) -> Entrant:
    name, _, line = (part.strip() for part in word.partition("="))
    try:
        command = shlex.split(line)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{error} in {line!r}") from None
    if not name or not name.isprintable() or not command:
        raise argparse.ArgumentTypeError(f"must be NAME=COMMAND, not {word!r}")
    if not shutil.which(command[0]):
        raise argparse.ArgumentTypeError(f"there is no program {command[0]!r}")
    return Entrant(name, "outside", {"command": command, "folder": os.getcwd()}, command[0])


def _jobs(args: argparse.Namespace) -> list[Job]:
    names = [*SOLVERS, *(peer.name for peer in args.peer)]
    if len(set(names)) < len(names):
        raise InputError(f"each --peer needs a name of its own, and none of {', '.join(SOLVERS)}")
    jobs, notices = [], []
    for problem, instances in instances_of(args, MAIN_PROBLEMS).items():
        entrants: list[Entrant | None] = []
        for name in dict.fromkeys(args.solvers):
            try:
                entrants.append(_entrant(name, problem, args))
            except _Missing as reason:
                notices.append(f"Skipping {name}: {reason}.")
        jobs += jobs_of(args, instances, [*filter(None, entrants), *args.peer])
    for notice in dict.fromkeys(notices):
        warn(notice)
    if not jobs:
        raise InputError("none of these solvers can run on these problems")
    return jobs


def main(arguments: list[str] | None = None) -> int:
    parser = parser_for("compare", __doc__, PROBLEMS, ["1"])
    add, names = parser.add_argument, ", ".join(SOLVERS)
    usual = [name for name in SOLVERS if name not in _ON_REQUEST]
    add("--solvers", nargs="*", choices=SOLVERS, default=usual, metavar="NAME", help=names)
    add(
        "--peer",
        type=_peer,
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="a program that is given a file and a time limit, and prints a line of JSON",
    )
    add("--ddo", type=Path, metavar="FOLDER", help="holds ddo's example programs")
    add(
        "--keep-nonpositive",
        action="store_true",
        help="give ddo the vertices of weight 0 or less too; its MISP bound must allow for them",
    )
    add("--clearance", type=number(int, 0), default=0, metavar="N", help="for all srflp files")
    args = parser.parse_args(arguments)
    settings = {"keep_nonpositive": args.keep_nonpositive, "clearance": args.clearance}
    run_all("compare", _jobs(args), args.out, time_limit=time_limit_of(args), **settings)
    return report(args.out / RUNS, args.out)


if __name__ == "__main__":
    sys.exit(exit_status(main))
