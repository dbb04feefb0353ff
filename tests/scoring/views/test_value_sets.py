import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from elicitation.notices import InputError
from scoring.models import OwnValueSet
from scoring.queries.library import value_sets_for
from scoring.valuesets import dump_value_set, parse_value_set
from scoring.valuesets.downloads import DOWNLOADS
from scoring.valuesets.reading import open_value_set
from tests.cast import signed_in
from tests.scoring.fitted import fill, fitted
from tests.scoring.valuesets.kinds import every_kind

INSTRUMENT = b"dimension,item,level\na,a,1\na,a,2\nb,b,1\nb,b,2\n"
WEIGHTS = b"parameter,estimate\nlevel:a:2,0.1\nlevel:b:2,0.25\n"


def load(client, content=WEIGHTS, file="mine.csv", instrument=INSTRUMENT, **more):
    if instrument:
        more["instrument"] = SimpleUploadedFile("instrument.csv", instrument)
    return client.post("/value-sets/load/", {"file": SimpleUploadedFile(file, content), **more})


def test_a_published_set_shows_its_source_and_gives_every_download(owner):
    client = signed_in(owner)
    assert "/value-sets/hui1-1982/" in client.get("/value-sets/").text
    page = client.get("/value-sets/hui1-1982/").text
    assert "Torrance GW" in page
    assert "960 states" in page
    assert "no standard errors or draws" in page
    assert client.get("/value-sets/hui1-1982/download/draws/").status_code == 404
    for name in DOWNLOADS.keys() - {"draws", "covariance"}:
        address = f"/value-sets/hui1-1982/download/{name}/"
        assert address in page
        response = client.get(address)
        assert response["Content-Disposition"].startswith('attachment; filename="hui1')
        assert len(response.getvalue()) > 1000
    assert client.get("/value-sets/hui1-1982/download/other/").status_code == 404
    assert client.post("/value-sets/hui1-1982/remove/").status_code == 404


def test_an_own_set_is_kept_for_its_owner_alone_until_removed(owner, outsider, client):
    mine, theirs = signed_in(owner), signed_in(outsider)
    address = load(mine).url
    kept = parse_value_set(mine.get(f"{address}download/value-set/").getvalue(), "file")
    assert (kept.name, *kept.utilities(["22"])) == ("mine", pytest.approx(0.65))
    for page in ("", "download/r/", "example/"):
        assert theirs.get(address + page).status_code == 404
        assert "sign-in" in client.get(address + page).url
    assert theirs.post(f"{address}remove/").status_code == 404
    assert mine.get(f"{address}remove/").status_code == 405
    assert "already a value set" in load(mine).text
    assert OwnValueSet.objects.count() == 1
    mine.post(f"{address}remove/")
    assert not OwnValueSet.objects.exists()


def test_a_file_that_makes_no_value_set_is_explained_and_not_kept(owner):
    client = signed_in(owner)
    for sent, said in [
        ({"content": WEIGHTS[:33]}, "add: level:b:2"),
        ({"instrument": None}, "needs one instrument"),
        ({"name": "AQoL-4D"}, "already a value set"),
        ({"file": "set.json", "instrument": None}, "not valid JSON"),
        ({"file": "set.json"}, "has its own instrument"),
    ]:
        assert said in load(client, **sent).text
    assert not OwnValueSet.objects.exists()


def test_every_kind_of_value_set_has_a_page_and_scores_its_own_example(owner):
    client = signed_in(owner)
    for kind, value_set in list(every_kind().items())[:8]:
        content = dump_value_set(value_set).encode()
        address = load(client, content, "a.json", None, name=f"<b>{kind}").url
        page = client.get(address).text
        assert "SIMULATED" in page
        assert "<b>" not in page
        file = SimpleUploadedFile("a.csv", client.get(f"{address}example/").getvalue())
        sent = {"value_set": address.split("/")[2], "file": file}
        form = client.post("/score/", sent, follow=True).context["step"].form
        chosen = {field.name: field.value() for field in form if field.value() is not None}
        result = f"/score/{owner.uploads.latest('created').pk}/result/"
        scored = client.get(result, chosen | {"value_set": sent["value_set"]}).context["scored"]
        assert (scored.total, scored.unscored) == (180, 0)


def test_a_studys_fit_is_offered_to_its_researchers_only(study, researcher, interviewer, outsider):
    fill(study)
    key = f"fit-{fitted(study).pk}"
    for user, offered in ((researcher, True), (interviewer, False), (outsider, False)):
        assert (key in [entry.key for entry in value_sets_for(user)]) == offered
        assert signed_in(user).get(f"/value-sets/{key}/").status_code == (200 if offered else 404)


@pytest.mark.parametrize(("name", "worst"), [("15d", 0.2), ("aqol-7d", 1 - 0.7 * 1.1 + 7 * 0.01)])
def test_a_template_is_refused_while_blank_and_scores_once_filled_in(owner, name, worst):
    blank = signed_in(owner).get("/value-sets/load/", {"template": name}).getvalue()
    with pytest.raises(InputError):
        open_value_set(blank, name, file_name="mine.csv")
    numbers = {"level": 0.8, "weight": 1 / 15 if name == "15d" else 0.5, "bottom-weight": 1 / 15}
    numbers |= {"stage1": -0.1, "stage2:model": 0.7, "stage2": -0.01}
    rows = [line.split(",", 2) for line in blank.decode("utf-8-sig").splitlines()]
    for row in rows[1:]:
        row[1] = str(numbers.get(row[0], numbers.get(row[0].partition(":")[0], "")))
    filled = "\n".join(",".join(row) for row in rows if row[1]).encode()
    value_set = open_value_set(filled, name, file_name="mine.csv").value_set
    assert value_set.utilities([value_set.instrument.worst]) == pytest.approx([worst])
