"""No internal name reaches a page that a researcher can open, and every link there works."""

import re

from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import change_stage, save_protocol
from elicitation.fieldwork.differences import differences
from elicitation.instruments.files import builtin_instruments
from elicitation.models import Stage
from elicitation.protocols import builtin_protocol
from elicitation.quality import FLAGS
from scoring.actions.fits import choose_fit, request_fit
from scoring.actions.running import run_fit
from scoring.actions.simulation import simulate_interviews
from scoring.builder.design.readiness import findings
from scoring.estimators.options import OPTIONS
from scoring.queries.study import protocol_options
from scoring.valuesets import published_names
from tests.bot import address_of
from tests.cast import make_study, signed_in
from tests.crawling import crawl

# These are also how the field writes them.
ENGLISH = {"log-linear"}


def internal_names(protocol):
    """Names that cannot be mistaken for words, and anything shaped like a column or a parameter."""
    names = {*FLAGS, *builtin_instruments(), *published_names(), *protocol.by_name}
    names |= {value for option in OPTIONS.values() for value in option.choices}
    names |= {getattr(section, "worse_than_dead", "") for section in protocol.sections}
    codes = {name for name in names - ENGLISH if re.search(r"[-\d]", name)} | {"tto", "sg"}
    shapes = [r"[a-z]+(?:_[a-z0-9]+)+", r"[a-z]+:[a-z_]+(?::\w+)?", r"[A-Za-z]+-(?:lesson|check)"]
    return re.compile(rf"(?<![\w/{{-])(?:{'|'.join([*map(re.escape, codes), *shapes])})(?![\w/-])")


def test_no_internal_name_reaches_a_page(owner):
    study = make_study(owner, simulated=True)
    simulate_interviews(study=study, respondents=10, seed=1, interviewers=2, careless=True)
    changes = {"bootstrap": 0, "seed": None, "exclude": ("non-trader",)}
    options = protocol_options(study, study.dataset).model_copy(update=changes)
    run_fit(fit=(fit := request_fit(study=study, user=owner, options=options)))
    choose_fit(fit=fit, user=owner)
    change_stage(study=study, stage=Stage.CLOSED, user=owner)
    assert "Next: Write the paper" in signed_in(owner).get(study.get_absolute_url()).text
    pattern = internal_names(study.protocol)
    starts = ("/", f"/value-sets/fit-{fit.pk}/", "/value-sets/", "/score/")
    pages = dict(crawl(signed_in(owner), *starts, telling=()))
    assert len(pages) > 40
    found = {
        address: names
        for address, page in pages.items()
        if (names := set(pattern.findall(" ".join(page.texts))))
    }
    assert not found, "\n".join(f"{address}: {sorted(names)}" for address, names in found.items())


def test_warnings_and_differences_name_sections_and_models_in_words():
    starter = builtin_protocol("starter")
    tutorial = starter.by_name["gamble-tutorial"]
    late = starter.changed(sections=[*(s for s in starter.sections if s != tutorial), tutorial])
    late = late.changed(fit={"model": "random-effects", "intercept": True})
    [warned] = [one.text for one in findings(late) if one.notice.code == "tutorial-too-late"]
    assert "“Tutorial: standard gamble” comes after “Standard gamble: the worst state”" in warned
    said = " ".join(one.text for one in differences(starter, late))
    assert "“random effects”" in said
    assert "“constant”" in said


def test_a_preview_that_an_edit_ended_says_so(owner):
    study = make_study(owner, stage=Stage.DRAFT)
    preview = start_interview(study=study, mode="led", interviewer=owner, preview=True)
    address = address_of(preview)
    save_protocol(study=study, protocol=study.protocol.changed(title="New"), user=owner, change="x")
    page = signed_in(owner).get(address)
    assert (page.status_code, "If it was a preview" in page.text) == (404, True)
