"""Invented studies whose fits go wrong in known ways, and a way to look at a fit's notices."""

from dataclasses import replace

import numpy as np

from tests.scoring.estimators.linear_study import LOSSES, study

MILD = {item: tuple(loss / 3 for loss in losses) for item, losses in LOSSES.items()}


def with_constant(people=120, constant=0.3, between=0.3, **more):
    """Every problem costs `constant` once, and respondents differ widely."""
    rows = study(people, between=between, sd=0.1, losses=MILD, **more)
    rows = rows.select(rows.state != "111")
    return replace(rows, value=rows.value - constant, raw=rows.raw - constant)


def reweighted(rows, weights):
    """`weights` is by the respondent's number."""
    return replace(rows, weight=np.array(weights, dtype=float)[rows.respondent.astype(int)])


def codes(result, severity="warning"):
    return [notice.code for notice in result.notices if notice.severity == severity]


def notice(result, code):
    (found,) = (each for each in result.notices if each.code == code)
    return found


def cured(options, notice):
    """These options, with every cure of the notice applied."""
    return options.model_dump() | {cure.option: cure.value for cure in notice.cures}


def interviewed(rows, interviewers, sd=0.0):
    """Respondents are dealt to interviewers in turn, and each interviewer shifts their values."""
    who = rows.respondent.astype(int) % interviewers
    value = rows.value + np.random.default_rng(0).normal(0, sd, interviewers)[who]
    names = np.array([f"I{number}" for number in who], dtype=object)
    return replace(rows, value=value, raw=value, extras={**rows.extras, "interviewer": names})
