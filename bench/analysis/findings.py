"""Which of the paper's findings a study bears out."""

from collections.abc import Sequence

from ..results import Run
from .measures import contests, mean_gap, paired, proved, time_ratio
from .text import figure, print_table

RULES = {"none": (False, False), "RUB": (True, False), "LocB": (False, True), "both": (True, True)}
"""Whether rough upper bounds and local bounds prune."""

_DRIVERS = {"misp": "RUB", "mcp": "LocB", "tsptw": "RUB"}
_TIE_IN_TIME, _TIE_IN_GAP = 1.1, 0.1


def winner(ones: Sequence[Run], others: Sequence[Run]) -> str:
    """By instances proved, then by time, then by end gap; or "tie"."""
    if not (pairs := paired(ones, others)):
        return "tie"
    ones, others = zip(*pairs, strict=True)
    ratio, gaps = time_ratio(others, ones).mean or 1, mean_gap(others) - mean_gap(ones)
    lead = (
        proved(ones) - proved(others)
        or (ratio > _TIE_IN_TIME) - (ratio < 1 / _TIE_IN_TIME)
        or (gaps > _TIE_IN_GAP) - (gaps < -_TIE_IN_GAP)
    )
    return "tie" if not lead else (ones if lead > 0 else others)[0].solver


def best_single(by_rule: dict[str, list[Run]]) -> str:
    return "LocB" if winner(by_rule["RUB"], by_rule["LocB"]) == "LocB" else "RUB"


def print_findings(runs: Sequence[Run]) -> None:
    figures, verdicts = [], []
    for (problem, threads), by_rule in contests(runs).items():
        if not by_rule.keys() >= RULES.keys():
            continue
        columns = [by_rule[rule] for rule in RULES]
        figures.append(
            [
                *(problem, threads, len(by_rule["none"])),
                " / ".join(str(proved(column)) for column in columns),
                " / ".join(figure(time_ratio(columns[0], column).mean) for column in columns[1:]),
                " / ".join(f"{mean_gap(column):.1f}" for column in columns),
            ]
        )
        duels = [("RUB", "none"), ("LocB", "none"), ("RUB", "LocB"), ("both", best_single(by_rule))]
        winners = [winner(by_rule[one], by_rule[other]) for one, other in duels]
        verdicts.append([problem, threads, *winners[:3], _DRIVERS.get(problem, "-"), winners[3]])
    print_table(
        "Under none / RUB / LocB / both",
        ["problem", "threads", "instances", "proved", "speed-up over none", "mean end gap %"],
        figures,
    )
    duel_names = ["RUB or none", "LocB or none", "RUB or LocB", "(paper)", "both or best single"]
    print_table(
        "Winners. In the paper each rule beats none, and both beat either",
        ["problem", "threads", *duel_names],
        verdicts,
    )
