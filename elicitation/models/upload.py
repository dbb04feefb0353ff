"""A file between its upload and its use."""

import uuid

from django.db import models
from django.utils import timezone

from elicitation.models.user import User


class Upload(models.Model):
    """Kept in the database, since the next request may reach another machine."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    owner = models.ForeignKey(User, models.CASCADE, related_name="uploads")
    name = models.CharField()
    content = models.BinaryField()
    digest = models.CharField(max_length=64)
    created = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.name
