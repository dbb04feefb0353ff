import pytest
from django.urls import reverse

import equipoise
from tests.cast import signed_in
from tests.scoring.answers.conftest import quietly
from tests.scoring.draws.test_draws import rows_of
from tests.scoring.fitted import fill, fitted


def test_a_fit_leads_to_draws_of_the_states_that_a_user_pastes(study, owner):
    fill(study)
    fit, client, instrument = fitted(study), signed_in(owner), study.protocol.instrument
    address, page = f"/value-sets/fit-{fit.pk}/draws/", client.get(fit.get_absolute_url()).text
    assert address in page
    assert address in client.get(f"/value-sets/fit-{fit.pk}/").text
    assert "k" in rows_of(client.get(f"{fit.get_absolute_url()}download/draws/").getvalue())[0]
    assert "How well each state is known" in client.get(address).text
    mild = instrument.level_state(0, 2)
    asked = {"states": f"{mild}\r\nworst, dead\r\n", "n": 20, "seed": 4, "download": "draws"}
    rows = rows_of(client.get(address, asked).getvalue())
    assert list(rows[0]) == [mild, instrument.worst, "dead"]
    fit.refresh_from_db()
    expected = quietly(equipoise.draws, fit.value_set, mild, n=20, seed=4)[mild]
    assert [float(row[mild]) for row in rows] == pytest.approx(expected, abs=1e-11)
    assert "states&#x27; draws" in client.get(reverse("audit_log", args=[study.pk])).text
    assert len(rows_of(client.get(address, asked | {"download": "covariance"}).getvalue())) == 3
    for wrong, said in (("<b>", "&lt;b&gt;"), ("unconscious", "has no utility"), (",", "at least")):
        assert said in client.get(address, asked | {"states": wrong}).text
    assert "weights alone" in client.get("/value-sets/aqol-4d/draws/").text
