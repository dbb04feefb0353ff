"""Making and retiring respondents' links, and setting a study's panel and quotas."""

from collections.abc import Mapping

from django.db import transaction
from django.db.models import Max

from elicitation.actions.audit import audit
from elicitation.actions.erasure import erase_respondents
from elicitation.actions.studies import lock_study
from elicitation.models import Dataset, LinkBatch, OpenLink, Panel, Quota, Respondent, Study, User
from elicitation.notices import InputError, error


def link_groups(study: Study) -> tuple[str, ...]:
    """A link belongs to one of the protocol's groups, or to the blank one if it has none."""
    return study.protocol.groups or ("",)


@transaction.atomic
def turn_link_on(
    *, study: Study, dataset: Dataset, group: str = "", for_panel: bool = False, user: User | None
) -> OpenLink:
    """Makes the link if there is none yet."""
    lock_study(study)
    _check_group(study, group)
    link, made = study.open_links.get_or_create(
        dataset=dataset, group=group, for_panel=for_panel, replaced=False
    )
    if made or not link.active:
        link.active = True
        link.save(update_fields=["active"])
        audit(study=study, user=user, topic="link", text=f"Turned on the {link}")
    return link


@transaction.atomic
def turn_link_off(*, link: OpenLink, user: User) -> None:
    lock_study(link.study)
    if OpenLink.objects.filter(pk=link.pk, active=True).update(active=False):
        audit(study=link.study, user=user, topic="link", text=f"Turned off the {link}")


@transaction.atomic
def replace_link(*, link: OpenLink, user: User) -> None:
    """The old address never starts an interview again."""
    lock_study(link.study)
    if OpenLink.objects.filter(pk=link.pk, replaced=False).update(active=False, replaced=True):
        link.study.open_links.create(
            dataset=link.dataset, group=link.group, for_panel=link.for_panel
        )
        audit(study=link.study, user=user, topic="link", text=f"Replaced the {link}")


@transaction.atomic
def make_personal_links(
    *, study: Study, dataset: Dataset, group: str = "", count: int, user: User
) -> LinkBatch:
    lock_study(study)
    _check_group(study, group)
    number = (study.link_batches.aggregate(last=Max("number"))["last"] or 0) + 1
    batch = study.link_batches.create(dataset=dataset, group=group, number=number)
    while lacking := count - batch.respondents.count():  # a random code may be taken
        people = (
            Respondent(study=study, dataset=dataset, group=group, batch=batch)
            for _ in range(lacking)
        )
        Respondent.objects.bulk_create(people, batch_size=1000, ignore_conflicts=True)
    text = f"Made {batch} of personal links for {dataset} data: {count}"
    audit(study=study, user=user, topic="link", text=text)
    return batch


@transaction.atomic
def cancel_unused_links(*, batch: LinkBatch, user: User) -> int:
    lock_study(batch.study)
    unused = batch.respondents.filter(version=None)
    if count := unused.count():
        erase_respondents(respondents=unused)
        text = f"Cancelled the unused personal links of {batch}: {count}"
        audit(study=batch.study, user=user, topic="link", text=text)
    return count


def _check_group(study: Study, group: str) -> None:
    if group not in link_groups(study):
        raise InputError(
            error("groups-changed", "The protocol's groups have changed. Choose the group again.")
        )


@transaction.atomic
def set_panel(*, study: Study, parameter: str, addresses: Mapping[str, str], user: User) -> None:
    """`addresses` are by ending, and have passed `check_address`."""
    lock_study(study)
    Panel.objects.update_or_create(study=study, defaults={"parameter": parameter, **addresses})
    redirects = [ending.replace("_", " ") for ending, address in addresses.items() if address]
    text = f"Panel parameter: {parameter or 'none'}; redirects: {', '.join(redirects) or 'none'}"
    audit(study=study, user=user, topic="link", text=text)


@transaction.atomic
def set_quotas(*, study: Study, places: Mapping[str, int], user: User) -> None:
    """Exactly these quotas, by group; the blank group is the whole study."""
    lock_study(study)
    if places == dict(study.quotas.values_list("group", "places")):
        return
    study.quotas.all().delete()
    quotas = Quota.objects.bulk_create(
        Quota(study=study, group=group, places=number) for group, number in places.items()
    )
    text = f"Quotas: {', '.join(map(str, quotas)) or 'none'}"
    audit(study=study, user=user, topic="quota", text=text)
