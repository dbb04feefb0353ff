from elicitation.actions.interviews import start_interview
from elicitation.actions.studies import save_protocol
from elicitation.monitoring.versions import version_use
from tests.cast import play
from tests.elicitation.monitoring.made import reword, sound, store, visit


def test_each_used_version_has_its_count_and_what_changed_since_the_last_used(study, owner):
    play(start_interview(study=study, mode="self"))
    store(study, sound("a"))
    reword(study, "I hop")
    start_interview(study=study, mode="self")  # It is opened, and never answered.
    reword(study, "I skip")
    play(start_interview(study=study, mode="self"))
    save_protocol(study=study, protocol=study.protocol.changed(notes="New"), user=None, change="")

    first, third = version_use(study, study.respondents.all())
    assert (first.number, first.answered, first.imported, first.differences) == (1, 1, 1, [])
    assert (third.number, third.answered, third.previous) == (3, 1, 1)
    (difference,) = third.differences
    assert difference.text.endswith("from “I manage only short walks” to “I skip”.")
    assert difference.text in visit(owner, "study", study.pk).text

    every = version_use(study, study.respondents.all(), unused=True)
    assert [each.used for each in every] == [2, 1, 1, 0]
    assert [each.looks_different for each in every] == [False, True, True, False]
