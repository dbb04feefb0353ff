"""Keeping and removing a user's own value sets."""

from django.db import transaction

from elicitation.models import User
from elicitation.notices import InputError
from elicitation.tables import quoted
from scoring.models import OwnValueSet
from scoring.valuesets import ValueSet, dump_value_set, published_names


@transaction.atomic
def keep_value_set(*, owner: User, value_set: ValueSet) -> OwnValueSet:
    """Scores carry the value set's name, so it must not be another's."""
    name = value_set.name
    if not (0 < len(name) <= 200 and name.isprintable()):
        raise InputError("Give the value set a name of one line and up to 200 characters.")
    if name.casefold() not in published_names():
        content = {"content": dump_value_set(value_set)}
        kept, is_new = OwnValueSet.objects.get_or_create(owner=owner, name=name, defaults=content)
        if is_new:
            return kept
    raise InputError(f"There is already a value set called {quoted(name)}. Give another name.")


@transaction.atomic
def remove_value_set(*, owner: User, number: int) -> None:
    OwnValueSet.objects.filter(owner=owner, pk=number).delete()
