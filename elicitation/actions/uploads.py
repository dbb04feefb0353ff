"""Keeping an uploaded file while its owner previews it."""

import hashlib
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from elicitation.models import Upload, User
from elicitation.notices import InputError

KEPT_FOR = timedelta(days=1)


@transaction.atomic
def keep_upload(*, owner: User, name: str, content: bytes) -> Upload:
    purge_uploads()
    digest = hashlib.sha256(content).hexdigest()
    return Upload.objects.create(owner=owner, name=name, content=content, digest=digest)


def purge_uploads() -> None:
    """Clear away everyone's old uploads."""
    Upload.objects.filter(created__lt=timezone.now() - KEPT_FOR).only("pk").delete()


def kept_upload(owner: User, upload_id: UUID) -> Upload:
    fresh = Upload.objects.filter(owner=owner, created__gte=timezone.now() - KEPT_FOR)
    if (upload := fresh.filter(pk=upload_id).first()) is None:
        raise InputError("That file is no longer here. Please upload it again.")
    return upload


@transaction.atomic
def discard_upload(*, owner: User, upload_id: UUID) -> None:
    Upload.objects.filter(owner=owner, pk=upload_id).delete()
