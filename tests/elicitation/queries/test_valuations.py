from elicitation.models import StoredValuation
from elicitation.queries.valuations import load_valuations, study_valuations
from elicitation.valuations.table import COLUMNS
from tests.cast import play
from tests.elicitation.monitoring.made import row, store


def test_columns_hold_exactly_what_the_rows_do(study, interview):
    odd = 'a "b",\\\x1f\n中'
    store(study, [row("z", odd, 0.1 + 0.2, seconds="007"), row("y", "211111", -1e-300, note=odd)])
    play(interview)
    loaded = study_valuations(study, study.dataset)
    stored = StoredValuation.objects.order_by("respondent_id", "task", "pk")
    for name in COLUMNS:
        field = "respondent__code" if name == "respondent" else name
        assert getattr(loaded, name).tolist() == list(stored.values_list(field, flat=True))
    first, *_, imported, last = loaded.rows()
    assert (first.extras["task"], first.extras["practice"]) == (str(stored[0].task), "0")
    assert first.extras["seconds"] == str(stored[0].seconds)
    assert (first.extras["floor"], first.extras["interviewer"]) == ("", "ivan")
    assert {name: text for name, text in imported.extras.items() if text} == {"seconds": "007"}
    assert last.extras["note"] == odd
    assert loaded.select(loaded.respondent == "z").numbers("seconds").tolist() == [7]

    some = load_valuations(study.respondents.all(), about=False, imported=["note", "absent"])
    assert some.extras["note"].tolist() == loaded.extras["note"].tolist()
    assert some.extras["seconds"][-2] == ""
    assert not {"absent", "interviewer"} & set(some.extras)


def test_nobody_gives_an_empty_table(study):
    loaded = load_valuations(study.respondents.all())
    assert (len(loaded), dict(loaded.extras)) == (0, {})
