"""Events that the layers above this app may act on."""

from django.dispatch import Signal

#: Sent with `user` for every new account, inside the transaction that makes it.
account_created = Signal()
