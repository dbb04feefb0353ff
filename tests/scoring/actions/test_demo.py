from io import StringIO

from django.core.management import call_command
from django.test import Client

from elicitation.actions.accounts import create_account, create_first_account
from elicitation.models import Dataset, Role, Stage, Study
from elicitation.quality import flag_respondents
from elicitation.queries.valuations import study_limits, study_valuations
from tests.cast import signed_in


def test_the_demo_is_made_once_fitted_and_given_to_administrators(db):
    early = create_account(username="early", password=None, administrator=True)
    create_account(username="plain", password=None)
    call_command("demo", stderr=StringIO())
    Study.objects.update(name="Renamed")
    call_command("demo", stderr=StringIO())

    study = Study.objects.get()
    assert (study.simulated, study.stage) == (True, Stage.LIVE)
    assert not study.respondents.exclude(dataset=Dataset.SIMULATED).exists()
    fit = study.fits.get(chosen=True)
    assert fit.value_set.simulated
    assert not fit.warnings
    assert fit.result.diagnostics.tested
    worst = next(weight for weight in fit.result.weights if weight.parameter == "worst")
    assert worst.lower < worst.estimate < worst.upper

    link = study.open_links.get().get_absolute_url()
    assert link in signed_in(early).get(study.get_absolute_url()).text
    assert Client().get(link).status_code == 200

    rows = study_valuations(study, Dataset.SIMULATED)
    flags = flag_respondents(study.protocol.instrument, rows, study_limits(study))
    led_by = dict(zip(rows.respondent, rows.extras["interviewer"], strict=True))
    careless = [flags[code] for code, name in led_by.items() if name == "simulated-5"]
    others = [flags[code] for code, name in led_by.items() if name != "simulated-5"]
    assert sum("too-fast" in found for found in careless) > 0.7 * len(careless)
    assert sum("no-worse-than-dead-practice" in found for found in careless) > 0.7 * len(careless)
    assert sum(map(bool, others)) < 0.15 * len(others)

    early.is_active = False
    early.save()
    create_first_account(username="first", password="a long pass phrase")
    create_account(username="later", password=None)
    members = study.members.values_list("user__username", "role")
    assert set(members) == {("early", Role.OWNER), ("first", Role.OWNER)}
