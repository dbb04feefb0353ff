"""The roster, and the counts, filters and forecasts that are read from it."""

from datetime import timedelta

import pytest
from django.utils import timezone

from elicitation.actions.interviews import start_interview, take_step
from elicitation.actions.quality import exclude_respondents
from elicitation.models import Act, Interview
from elicitation.monitoring import listing, progress
from elicitation.monitoring.listing import Filters
from elicitation.monitoring.roster import load_roster
from tests.cast import play
from tests.elicitation.monitoring.made import non_trader, sound, store


@pytest.fixture
def roster(study, owner, interviewer):
    """One person with each outcome, whose code is that outcome, and three who were imported."""

    def begin(code, mode="self", **more):
        interview = start_interview(study=study, mode=mode, **more)
        study.respondents.filter(interview=interview).update(code=code)
        return interview

    def past_consent(interview):
        return play(interview, until=lambda offer: offer.kind == "question")

    play(begin("complete"))
    begin("not-started")
    past_consent(begin("under-way"))
    silent = past_consent(begin("silent"))
    Interview.objects.filter(pk=silent.pk).update(updated=timezone.now() - timedelta(hours=25))
    for code, act in (("broken-off", Act.BREAK_OFF), ("refused", Act.REFUSE)):
        led = past_consent(begin(code, "led", interviewer=interviewer))
        take_step(interview=led, step=led.step, act=act, user=interviewer)
    rows = [*sound("a", interviewer="ann"), *non_trader("b"), *sound("c", status="broken-off")]
    people = store(study, rows)
    exclude_respondents(study=study, ids=[people["a"].pk], reason="Asleep", user=owner)
    return load_roster(study, study.dataset)


def test_outcomes_and_rates(roster):
    outcomes = dict(zip(roster.code, roster.outcome, strict=True))
    assert [outcomes.pop(code) for code in "abc"] == ["imported"] * 3
    assert list(outcomes) == list(outcomes.values())
    # Six were asked; one never answered and one refused, which leaves four.
    assert [rate[1:3] for rate in progress.rates(roster).all] == [(4, 6), (1, 4), (2, 4)]


def test_only_whole_interviews_that_are_not_excluded_count_towards_the_target(study, roster):
    assert set(roster.code[roster.whole]) == {"complete", "a", "b"}
    assert progress.achieved(roster) == 2
    study.target = 5
    end = timezone.localdate() + timedelta(days=3)  # Three are left, at one a day.
    assert progress.forecast(study, roster).endswith(f"about {end.day} {end:%B %Y}.")


def test_filters_narrow_the_list_and_an_interviewer_gets_their_own(study, owner, roster):
    def listed(user=owner, **filters):
        return set(roster.code[Filters(**filters).apply(roster, study.members.get(user=user))])

    assert listed(flag="non-trader") == {"b"}
    assert listed(flag="no-such-flag") == set()
    assert listed(status="excluded") == listed(interviewer="ann") == {"a"}
    assert listed(code=" SILENT") == {"silent"}
    assert listed(study.members.get(role="interviewer").user) == {"broken-off", "refused"}
    everyone = Filters().apply(roster, study.members.get(user=owner))
    assert set(roster.code[listing.excludable(roster, everyone)]) == {"complete", "b", "c"}
