"""How soon the dashboard's rules find a careless interviewer, and how often an honest one.

Interviews are simulated on the real searches. Each study draws its interviews from a stock of them
and is looked at after every round of one interview each. Being named at any look counts.

Run: python benchmarks/interviewers.py [PROTOCOL] [STUDIES]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from elicitation.protocols import builtin_protocol
from elicitation.quality import Limits
from elicitation.quality.interviewers import compare_interviewers
from elicitation.quality.profiles import Profiles, profile_respondents
from elicitation.valuations import Valuation, Valuations
from scoring.simulation import Truth, play_interviews

CAREFUL, CARELESS = 1500, 300
EARLY, LATE = 10, 50
#: The standard deviation of the logarithm of an honest interviewer's own pace. It changes the
#: seconds that are compared, and not the flags.
PACES = (0, 0.15)
TEAMS = (2, 5, 10)
POORLY = ("Partly", "Hardly at all")
BY_VALUES = {"heaped", "below_dead", "level"}


def stock(name: str) -> Profiles:
    """The careful interviews, then the careless ones."""
    protocol = builtin_protocol(name)
    truth, rows, codes, confused = Truth(protocol, None), [], [], []
    for count, manner in ((CAREFUL, "careful"), (CARELESS, "careless")):
        first = len(codes) + 1
        for played in play_interviews(truth, count, interviewers=[manner], first_number=first):
            codes.append(played.code)
            confused.append(played.sitting.attributes()["understanding"] in POORLY)
            rows += [valuation(played.code, result) for result in played.sitting.all_results()]
    limits = Limits.model_validate(protocol.limits)
    found = profile_respondents(protocol.instrument, Valuations.from_rows(rows), limits, codes)
    return replace(found, numbers=found.numbers | {"confused": np.array(confused, float)})


def valuation(code: str, result) -> Valuation:
    fixed = ("method", "state", "value", "upper", "lower", "other", "raw", "repeat", "excluded")
    numbers = ("task", "practice", "censored", "worse_than_dead", "seconds", "moves")
    return Valuation(
        code,
        **{name: getattr(result, name) for name in fixed},
        extras={name: str(float(getattr(result, name))) for name in numbers},
    )


def first_named(every: Profiles, seed: int, team: int, rounds: int, pace: float, careless: bool):
    """By interviewer, the round in which either rule first named them, and their values did."""
    chance = np.random.default_rng(seed)
    picks = chance.choice(CAREFUL, (rounds, team), replace=False)
    paces = chance.lognormal(0, pace, team)
    if careless:
        picks[:, 0], paces[0] = CAREFUL + chance.choice(CARELESS, rounds, replace=False), 1
    picks = picks.ravel()
    numbers = {name: column[picks] for name, column in every.numbers.items()}
    numbers["seconds"] *= np.tile(paces, rounds)
    flags = {name: column[picks] for name, column in every.flags.items()}
    study = replace(every, valued=every.valued[picks], flags=flags, numbers=numbers)
    either, by_values = np.full((2, team), np.inf)
    for done in range(rounds, 0, -1):
        for one in compare_interviewers(study, [str(n) for n in range(team)] * done):
            if one.reasons:
                either[int(one.name)] = done
            if set(one.reasons) & BY_VALUES:
                by_values[int(one.name)] = done
    return either, by_values


def main(protocol: str = "starter", studies: str = "200") -> None:
    every, seeds = stock(protocol), range(int(studies))
    print(f"{protocol}, {studies} studies a row")
    print(f"team  pace | careless by {EARLY}  median  by the values | honest by {EARLY}  by {LATE}")
    for pace in PACES:
        for team in TEAMS:
            mixed = np.array([first_named(every, s, team, EARLY, pace, True) for s in seeds])
            honest = np.array([first_named(every, s, team, LATE, pace, False)[0] for s in seeds])
            either, by_values = mixed[:, 0, 0], mixed[:, 1, 0]
            print(
                f"{team:4} {pace:5.0%} | {np.mean(either <= EARLY):14.1%} {np.median(either):7.0f} "
                f"{np.mean(by_values <= EARLY):14.1%} | {np.mean(honest <= EARLY):12.1%} "
                f"{np.mean(honest <= LATE):6.1%}   "
                f"(beside the careless one: {np.mean(mixed[:, 0, 1:] <= EARLY):.1%})",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:3])
