import re

import pytest
from django.test import Client
from django.urls import reverse

from elicitation.actions.links import make_personal_links, turn_link_on
from elicitation.actions.studies import delete_study
from elicitation.models import Interview, OpenLink, Panel, Respondent, Stage, Study
from elicitation.tables import read_table
from elicitation.views.addresses import qr_picture
from tests.cast import make_study, signed_in


@pytest.fixture
def study(owner, everything):
    return make_study(owner, everything.changed(groups=["public", "=patient <b>"]))


@pytest.fixture
def staff(researcher):
    return signed_in(researcher)


def at(route, study, *more):
    return reverse(route, args=[study.pk, *more])


def download(client, address, tmp_path, extension):
    file = tmp_path / f"list.{extension}"
    file.write_bytes(client.get(address, {"format": extension}).getvalue())
    table = read_table(file)
    columns = zip(*(cells for _, cells in table.rows()), strict=True)
    return dict(zip(table.header, columns, strict=True))


def test_each_group_has_an_open_link_at_the_public_address(study, staff, settings):
    settings.SITE_URL = "https://values.example.org"
    assert staff.get(at("links", study)).text.count("Make the open link") == 2
    for group in ("public", "public", "=patient <b>", "nobody", ""):
        staff.post(at("turn_link_on", study), {"group": group})
    page = staff.get(at("links", study)).text
    assert "<b>" not in page
    assert OpenLink.objects.count() == 2
    for link in OpenLink.objects.all():
        address = settings.SITE_URL + link.get_absolute_url()
        assert address in page
        assert qr_picture(address) in staff.get(at("link_poster", study, link.pk)).text
        assert staff.get(at("link_qr", study, link.pk))["Content-Type"] == "image/svg+xml"
        Client().post(link.get_absolute_url())
        assert Respondent.objects.latest("pk").group == link.group
        assert link.token not in str(list(study.audit_entries.values()))


def test_replacing_asks_first_and_happens_once(study, staff):
    link = turn_link_on(study=study, dataset=study.dataset, group="public", user=None)
    staff.get(at("replace_link", study, link.pk))
    assert OpenLink.objects.count() == 1
    for _ in range(2):
        staff.post(at("replace_link", study, link.pk))
    assert list(OpenLink.objects.order_by("pk").values_list("active", flat=True)) == [False, True]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_personal_links_are_downloaded_used_and_cancelled(study, staff, tmp_path, extension):
    staff.post(at("make_personal_links", study), {"count": 3, "group": "=patient <b>"})
    file = at("personal_links_file", study, 1)
    used, unused, _ = download(staff, file, tmp_path, extension)["link"]
    assert Client().post(used).url == Client().get(used).url
    table = download(staff, file, tmp_path, extension)
    assert list(table["status"]) == ["open", "unused", "unused"]
    assert table["respondent"][0] == Interview.objects.get().respondent.code
    cards = staff.get(at("personal_links_cards", study, 1)).text
    assert (cards.count("<svg"), used in cards, unused in cards) == (2, False, True)
    assert "Cancel 2 unused links" in staff.get(at("cancel_personal_links", study, 1)).text
    staff.post(at("cancel_personal_links", study, 1))
    assert Client().post(unused).status_code == 404
    assert "1 link, 1 started, 0 complete" in staff.get(at("links", study)).text
    assert study.audit_entries.filter(topic="export").count() == 2


@pytest.mark.parametrize("form", [{"count": 0}, {"count": 10_001}, {"count": "x"}, {"group": "y"}])
def test_a_bad_batch_makes_nothing(study, staff, form):
    page = staff.post(at("make_personal_links", study), {"count": 1, "group": "public"} | form)
    assert "No links were made" in page.text
    assert not Respondent.objects.exists()


def test_a_panel_is_set_up_and_its_members_listed(study, staff, tmp_path):
    settings = at("panel_settings", study)
    assert "name its parameter" in staff.post(settings, {"full": "https://a.example/{id}"}).text
    assert "starts with https" in staff.post(settings, {"complete": "javascript:alert(1)"}).text
    assert "name alone" in staff.post(settings, {"parameter": "?pid="}).text
    assert not Panel.objects.exists()
    staff.post(settings, {"parameter": "PROLIFIC_PID", "complete": "https://a.example/{id}"})
    page = staff.post(at("turn_link_on", study), {"group": "public", "for_panel": 1}, follow=True)
    link = re.search(r"(/join/[\w-]+/\?PROLIFIC_PID=)\{\{%PROLIFIC_PID%}}", page.text)[1]
    Client().post(link + "007")
    table = download(staff, at("panel_members_file", study), tmp_path, "xlsx")
    assert (*table["panel_id"], *table["status"]) == ("007", "open")


def test_quotas_are_set_refused_and_lifted(study, staff):
    def after(form):
        staff.post(at("quotas", study), form)
        return dict(study.quotas.values_list("group", "places"))

    assert after({"places": 9, "places:=patient <b>": 0}) == {"": 9, "=patient <b>": 0}
    assert after({"places": -1}) == {"": 9, "=patient <b>": 0}
    assert after({"places": ""}) == {}
    assert study.audit_entries.filter(topic="quota").count() == 2


def test_a_pilot_shows_its_own_links_and_can_be_deleted_with_them(owner):
    study, client = make_study(owner, stage=Stage.PILOT), signed_in(owner)
    client.post(at("turn_link_on", study))
    client.post(at("make_personal_links", study), {"count": 2})
    link = OpenLink.objects.get(dataset="pilot")
    Client().post(link.get_absolute_url())
    real = client.get(at("links", study), {"dataset": "real"}).text
    assert link.token not in real
    assert "Batch 1" not in real
    delete_study(study=study, typed_name=study.name)
    assert not Study.objects.exists()


def test_a_led_protocol_offers_no_links(owner):
    page = signed_in(owner).get(at("links", make_study(owner, "hui1"))).text
    assert "needs an interviewer" in page
    assert "Make the open link" not in page


def test_links_are_for_the_studys_researchers_only(study, owner, interviewer, outsider):
    kind = {"study": study, "dataset": study.dataset, "group": "public", "user": owner}
    link, _ = turn_link_on(**kind), make_personal_links(count=1, **kind)
    of_one = [
        *(
            (route, link.pk)
            for route in ("turn_link_off", "replace_link", "link_qr", "link_poster")
        ),
        *((f"personal_links_{form}", 1) for form in ("file", "cards")),
        ("cancel_personal_links", 1),
        ("withdraw_respondent", Respondent.objects.get().pk),
    ]
    plain = ["links", "turn_link_on", "make_personal_links", "panel_settings", "quotas"]
    pages = [at(route, study) for route in (*plain, "panel_members_file", "find_respondent")]
    pages += [at(route, study, pk) for route, pk in of_one]
    inside, outside, theirs = signed_in(interviewer), signed_in(outsider), make_study(outsider)
    assert {inside.post(page).status_code for page in pages} == {403}
    *borrowed, erasure = (at(route, theirs, pk) for route, pk in of_one)
    assert {outside.post(page).status_code for page in pages + borrowed} == {404}
    assert "not in the study" in outside.post(erasure, follow=True).text
    assert Respondent.objects.exists()
