"""What this process may use of the machine."""

import contextlib
import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController


def _cgroup_settings(name: str, root: Path, membership: Path) -> Iterator[list[str]]:
    """A setting of the process's control groups and their ancestors, in either version."""
    with contextlib.suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            for folder in (Path(group), *Path(group).parents):
                with contextlib.suppress(OSError):
                    yield (root / controllers / str(folder).lstrip("/") / name).read_text().split()


@functools.cache
def _cgroup_limits(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> tuple[list[int], list[int]]:
    """The limits on cores, and on bytes."""
    shares = _cgroup_settings("cpu.max", root, membership)
    cores = [math.ceil(int(share[0]) / int(share[1])) for share in shares if share[0].isdigit()]
    memory = [
        int(setting[0])
        for name in ("memory.max", "memory.limit_in_bytes")
        for setting in _cgroup_settings(name, root, membership)
        if setting[0].isdigit()
    ]
    return cores, memory


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min([len(affinity(0)) if affinity else os.cpu_count() or 1, *_cgroup_limits()[0]])


@functools.cache
def usable_memory() -> int:
    return min([psutil.virtual_memory().total, *_cgroup_limits()[1]])


def memory_in_use() -> int:
    return _process(os.getpid()).memory_info().rss


_process = functools.cache(psutil.Process)


def limit_blas(threads: int) -> Any:
    """A context in which BLAS uses at most so many threads."""
    return _thread_pools(len(sys.modules)).limit(limits=threads, user_api="blas")


@functools.lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """The scan takes milliseconds, so it is repeated only after more imports."""
    return ThreadpoolController()
