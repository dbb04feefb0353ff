"""Keeping an uploaded file while its owner previews it."""

import hashlib
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from elicitation.models import Upload, User

KEPT_FOR = timedelta(days=1)


@transaction.atomic
def keep_upload(*, owner: User, name: str, content: bytes) -> Upload:
    """Also clears away everyone's old uploads."""
    Upload.objects.filter(created__lt=timezone.now() - KEPT_FOR).delete()
    digest = hashlib.sha256(content).hexdigest()
    return Upload.objects.create(owner=owner, name=name, content=content, digest=digest)
