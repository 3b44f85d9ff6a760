"""Advice on what to write instead, for the things that people try and Numba does not compile.

``checks.explain`` adds it to its message. The keys of both tables are regular expressions for
Numba's own text.
"""

import re

_STATE_IN_PLACE = "transition changes the state in place, and returns only the gain."

_HINTS = {
    "must return an integer, not float": (
        "For real gains, give the Model a precision; else divide with //."
    ),
    "finish must return an integer, not bool": (
        "It returns the last gain, often 0, or None if a path goes on."
    ),
    "transition must return an integer": _STATE_IN_PLACE,
    "global name 'State'": f"{_STATE_IN_PLACE} For a spare state, use state.copy().",
    "reflected list|Untyped global name": "Put the instance in data, as numbers and NumPy arrays.",
    "unpack State": "A State has fields, not entries: write state.name.",
    r"getitem\(Set,": "A Set has no entries: use `in`, a loop, min or max.",
    r"[gs]etitem\(array.*\bSet\b": "A Set is no index: write sum(array[i] for i in members).",
    r"\(Set, u?int\d*\)": "For one member, use add, remove or discard, or write {member}.",
    "itertools|global name '(combinations|permutations|product|pairwise)'": (
        "Numba does not compile itertools. Write the loops out."
    ),
    r"set\(undefined\)": "To test for an empty set, write `not members`; to make one, Set(n).",
    r"list\(undefined\)": "Numba must see what a list will hold. An empty domain is ().",
    "yield in a closure": "Hand a generator expression straight to sum, min, max, any or all.",
    "YIELD_FROM": "In place of `yield from`, write a loop that yields.",
    "function that may escape": "A lambda cannot be handed on to this function. Write a loop.",
    "IMPORT_NAME": "Import outside the function.",
}

_PLAINER = {
    r"\b(Data|Layer)_[0-9a-f]{8}\b(\(.*\))?": r"\1",
    r"\b(State|Sets?)\[[a-z -]+\](\(\(.*?\),?\))?": r"\1",
    r"Literal\[(\w+)\]\(.*?\)": r"\1",
    r"of variable '\$\S+' \(temporary variable\)": "of an expression",
    r" For Numba to be able to compile a list.*": "",
}


def in_plain_words(cause: str) -> str:
    """Rewrite Numba's text so that types go by the names that a model's author knows."""
    for pattern, plainer in _PLAINER.items():
        cause = re.sub(pattern, plainer, cause)
    return cause


def hint_for(cause: str) -> str:
    return next((hint for sign, hint in _HINTS.items() if re.search(sign, cause)), "")
