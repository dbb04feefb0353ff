"""Studies with imported rows, as the tests of the Fieldwork tab need them."""

from dataclasses import fields

from django.urls import reverse

from elicitation.actions.studies import save_protocol
from elicitation.models import Respondent
from elicitation.valuations import Valuation
from tests.cast import signed_in
from tests.stored import insert_valuations


def row(respondent, state, value, **extras):
    """A time trade-off on the starter instrument."""
    return Valuation(respondent, "tto", state, value, "111111", "dead", raw=value, extras=extras)


def store(study, rows, dataset="real"):
    """Store valuations as imported ones, and return their respondents by code."""
    rows = list(rows)
    people = {
        code: Respondent(study=study, dataset=dataset, code=code, version=study.version)
        for code in dict.fromkeys(each.respondent for each in rows)
    }
    Respondent.objects.bulk_create(people.values())
    insert_valuations(
        {field.name: getattr(each, field.name) for field in fields(each)}
        | {"respondent_id": people[each.respondent].pk, "extras": dict(each.extras) or None}
        for each in rows
    )
    return people


def sound(code, **extras):
    return [row(code, "211111", 0.9, **extras), row(code, "333343", 0.1, **extras)]


def non_trader(code, **extras):
    return [row(code, "211111", 1.0, **extras), row(code, "333343", 1.0, **extras)]


def visit(user, route, *args, **query):
    return signed_in(user).get(reverse(route, args=args), query)


def reword(study, text):
    """Give the second level of the first item this wording."""
    instrument = study.protocol.instrument
    first, *others = instrument.items
    first = first.model_copy(update={"levels": (first.levels[0], text, *first.levels[2:])})
    protocol = study.protocol.changed(instrument=instrument.changed(items=[first, *others]))
    save_protocol(study=study, protocol=protocol, user=None, change="Reworded")
