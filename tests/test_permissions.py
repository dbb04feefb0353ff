"""Who may reach each route. A route that is missing from the table fails the first test."""

from copy import deepcopy

import pytest
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver, reverse

from elicitation.actions import accounts, links, team
from elicitation.actions.interviews import start_interview
from elicitation.actions.resuming import Visit
from elicitation.actions.uploads import keep_upload
from elicitation.attachments import read_upload
from elicitation.models import Respondent, Role, User
from scoring.actions.valuesets import keep_value_set
from scoring.valuesets import load_value_set
from tests.attached import PDF
from tests.cast import join, make_study, make_user, play, signed_in
from tests.scoring.fitted import fill, fitted

IN, SIGN_IN, FORBIDDEN, HIDDEN, GONE = "let in", "sent to sign in", 403, 404, "told it is gone"
# The colleague is an interviewer too, but not of this interview. The administrator is no member.
CAST = ("nobody", "outsider", "administrator", "colleague", "interviewer", "researcher", "owner")
# fmt: off
ANYONE         = (IN,      IN,     IN,     IN,        IN,        IN,        IN)
SIGNED_IN      = (SIGN_IN, IN,     IN,     IN,        IN,        IN,        IN)
ADMINISTRATORS = (SIGN_IN, HIDDEN, IN,     HIDDEN,    HIDDEN,    HIDDEN,    HIDDEN)
MEMBERS        = (SIGN_IN, HIDDEN, HIDDEN, IN,        IN,        IN,        IN)
ITS_LEADER     = (SIGN_IN, HIDDEN, HIDDEN, HIDDEN,    IN,        IN,        IN)
RESEARCHERS    = (SIGN_IN, HIDDEN, HIDDEN, FORBIDDEN, FORBIDDEN, IN,        IN)
OWNERS         = (SIGN_IN, HIDDEN, HIDDEN, FORBIDDEN, FORBIDDEN, FORBIDDEN, IN)
ITS_FITTERS    = (SIGN_IN, HIDDEN, HIDDEN, HIDDEN,    HIDDEN,    IN,        IN)
ITS_LOADER     = (SIGN_IN, HIDDEN, HIDDEN, HIDDEN,    HIDDEN,    HIDDEN,    IN)
ITS_UPLOADER   = (SIGN_IN, GONE,   GONE,   GONE,      GONE,      GONE,      IN)
NOBODY         = (HIDDEN,  HIDDEN, HIDDEN, HIDDEN,    HIDDEN,    HIDDEN,    HIDDEN)
# fmt: on
BY_TOKEN = "resume respond watch watch_sync withdraw_self join invitation reset_password"
TABLE = {
    ANYONE: f"healthz sign_in sign_out manual manual_page manual_file attachment {BY_TOKEN}",
    (SIGN_IN,) * len(CAST): "sign_in_code",  # until a password has just been given
    NOBODY: "first_account",  # once there is an administrator
    SIGNED_IN: """
        studies new_study new_study_from_data instrument_template open_study_file account
        change_password value_sets load_value_set score score_discard chart_png
    """,
    ADMINISTRATORS: "accounts account_reset_link account_standing",
    MEMBERS: "study desk start_interview respondents",
    ITS_LEADER: "interview interview_sync interview_qr respondent replay",
    RESEARCHERS: """
        stage study_settings
        data export upload_valuations import undo_import laptops study_file interviews_file
        dashboard interviewer quality_limits download_flags exclude_respondents exclude_respondent
        links turn_link_on turn_link_off replace_link link_qr link_poster panel_settings quotas
        make_personal_links personal_links_file personal_links_cards cancel_personal_links
        panel_members_file find_respondent withdraw_respondent team audit_log
        protocol add_section edit_section arrange_section instrument reword_instrument vignettes
        download_instrument design implausible section_states download_states standard_texts
        languages main_language download_translations protocol_settings protocol_history
        translation protocol_version launch preview sample_size improve_design
        pictures change_pictures withdrawn_members questionnaire answer_quota remove_answer_quota
        fits refit new_fit compare_fits fit fit_progress cancel_fit choose_fit fit_calculator
        simulate simulating
        fit_report fit_download fit_replication compare_models name_fit publish manuscript_file
    """,
    OWNERS: """
        retention delete_study invite revoke_invitation change_role remove_member
        remove_simulated_copy
    """,
    ITS_FITTERS: "value_set value_set_download value_set_draws example_answers",
    ITS_LOADER: "remove_value_set",
    ITS_UPLOADER: "score_columns score_result score_norms score_qalys",
}
ROUTES = {name: rule for rule, names in TABLE.items() for name in names.split()}


def parameters(name):
    return get_resolver().reverse_dict[name][0][0][1]


def test_the_table_has_every_route():
    def names(patterns):
        for pattern in patterns:
            yield from (
                names(pattern.url_patterns) if hasattr(pattern, "url_patterns") else [pattern.name]
            )

    assert sorted(names(get_resolver().url_patterns)) == sorted(" ".join(TABLE.values()).split())


@pytest.fixture
def addresses(study, owner, researcher, interviewer, interview):
    """Every route, pointing at something that exists, so that a 404 is a refusal."""
    play(interview)
    fill(study)
    fit, real = fitted(study), {"study": study, "dataset": study.dataset, "user": owner}
    link = links.turn_link_on(**real)
    links.make_personal_links(**real, count=1)
    invitation = team.invite(study=study, role=Role.INTERVIEWER, label="", user=owner)
    own = keep_value_set(
        owner=owner, value_set=load_value_set("hui1-1982").model_copy(update={"name": "Mine"})
    )
    token = start_interview(study=study, mode="self").respondent.token
    usual = {
        "study_id": study.pk,
        "interview_id": interview.pk,
        "respondent_id": interview.respondent.pk,
        "task": interview.respondent.valuations.first().task,
        "link_id": link.pk,
        "invitation_id": study.invitations.get().pk,
        "member_id": study.members.get(user=interviewer).pk,
        "upload_id": keep_upload(owner=owner, name="a.csv", content=b"state\n1111\n").pk,
        "user_id": interviewer.pk,
        "key": f"fit-{fit.pk}",
        "token": token,
        "number": 1,
        "table": "valuations",
        "kind": "tto",
        "language": "en",
        "name": "items",
    }
    sheet = read_upload("sheet.pdf", PDF)
    make_study(owner, study.protocol.changed(files={sheet.name: sheet.encoded}))
    member = start_interview(
        study=study, mode="self", respondent=Respondent(study=study, panel_id="p")
    )
    special = {
        "resume": {"token": Visit(member.pk, 1, 0).token},
        "attachment": {"digest": sheet.digest, "name": sheet.name},
        "watch": {"token": interview.watch_token},
        "watch_sync": {"token": interview.watch_token},
        "join": {"token": link.token},
        "invitation": {"token": invitation},
        "manual_page": {"name": "glossary"},
        "manual_file": {"name": "deploy/nginx.conf"},
        "manuscript_file": {"name": "figure-1.svg"},
        "fit_download": {"name": "weights"},
        "value_set_download": {"name": "value-set"},
        "remove_value_set": {"key": f"own-{own.pk}"},
    }
    found = {
        name: reverse(
            name, kwargs={p: (usual | special.get(name, {}))[p] for p in parameters(name)}
        )
        for name in ROUTES
    }
    found["reset_password"] = accounts.reset_path(make_user("forgetful"))
    found["protocol_version"] += "?format=toml"
    for name in TABLE[ITS_UPLOADER].split():
        found[name] += "?value_set=hui1-1982"
    return found


def outcome(client, method, address):
    """What happened, and whether anything was written. It is then taken back."""
    with transaction.atomic(), CaptureQueriesContext(connection) as queries:
        response = getattr(client, method)(address)
        wrote = any(
            q["sql"].lstrip().startswith(("INSERT", "UPDATE", "DELETE", "WITH")) for q in queries
        )
        transaction.set_rollback(True)
    place = response.get("Location", "")
    if place.startswith(f"{reverse('sign_in')}?next="):
        return SIGN_IN, wrote
    if place.startswith(f"{reverse('score')}?"):
        return GONE, wrote
    status = response.status_code
    return (IN if status < 400 or status == 410 else status), wrote


def test_each_role_gets_what_the_table_says(addresses, study, outsider):
    join(study, "colleague", Role.INTERVIEWER)
    User.objects.create_superuser("administrator")
    names = {"outsider": "otto", "interviewer": "ivan", "researcher": "rhea", "owner": "olive"}
    wrong = []
    for place, role in enumerate(CAST):
        user = User.objects.filter(username=names.get(role, role)).first()
        client = signed_in(user) if user else Client()
        cookies = client.cookies
        for name, rule in ROUTES.items():
            seen = set()
            for method in ("get", "post"):
                client.cookies = deepcopy(cookies)
                found, wrote = outcome(client, method, addresses[name])
                seen.add("wrote" if wrote and found != IN else found)
                if found == IN:
                    break
            if seen - {405} != {rule[place]}:
                wrong.append((role, name, seen))
    assert wrong == []


def test_each_page_has_a_help_link_to_its_own_part_of_the_manual(addresses, owner):
    client, contents = signed_in(owner), f'<a href="{reverse("manual")}">Help</a>'
    pages = (name for name in ROUTES if not name.startswith("manual"))
    responses = {name: client.get(addresses[name]) for name in pages}
    shown = {name: r.content for name, r in responses.items() if not r.streaming}
    assert sum(b">Help</a>" in page for page in shown.values()) > 40
    lacking = [name for name, page in shown.items() if contents.encode() in page]
    assert not lacking, f"Add {lacking} to equipoise/manual/help_links.py."


def test_owning_one_study_opens_nothing_of_another(addresses, study, outsider):
    client, own = signed_in(outsider), make_study(outsider)
    rows = {"interview_id", "respondent_id", "link_id", "member_id", "invitation_id"}
    for route in (route for route in ROUTES if rows & set(parameters(route))):
        address = addresses[route].replace(f"/studies/{study.pk}/", f"/studies/{own.pk}/")
        found = {outcome(client, method, address) for method in ("get", "post")}
        # These answer a double click too, so they lead back with "it is gone".
        removals = ("withdraw_respondent", "revoke_invitation", "remove_member")
        refusal = IN if route in removals else HIDDEN
        assert found - {(405, False)} == {(refusal, False)}, route
