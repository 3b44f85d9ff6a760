"""``ddo-numba --compile``: fills the cache, by solving a rehearsal of each built-in problem."""

import functools

from ..errors import InputError
from ..models.rehearsals import REHEARSALS, rehearse
from ..native import claims, helpers
from ..native.notice import announced_elsewhere
from ..native.policy import Start, chosen_start
from ..native.trial import without_trials
from .output import say


def compile_all() -> None:
    """Helpers work from the end of the list. This process goes through all of it, to be sure."""
    if chosen_start() is Start.NEVER_COMPILED:
        raise InputError("--compile can do nothing while NUMBA_DISABLE_JIT is set")
    if not claims.is_folder_writable():
        raise InputError(
            f"cannot write to {claims.folder()}: set DDO_NUMBA_CACHE to another folder"
        )
    helpers.ask_to_run({name: functools.partial(rehearse, name) for name in REHEARSALS})
    for number, name in enumerate(REHEARSALS, 1):
        say(f"[{number}/{len(REHEARSALS)}] {name}")
        with without_trials(), announced_elsewhere():
            rehearse(name)
    say(f"The compiled code is in {claims.folder()}")
