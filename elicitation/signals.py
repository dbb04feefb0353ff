"""Events that the layers above this app may act on."""

from django.dispatch import Signal

#: Sent with `user` for every new account, inside the transaction that makes it.
account_created = Signal()

#: Sent before `protocol` goes live, with the one that is `live` now, or None. Each receiver returns
#: a list of the errors that stand in the way.
checking_launch = Signal()

#: Sent with `study_id` and `codes` once those respondents are gone, inside the same transaction.
codes_erased = Signal()

#: Sent with `study` and `respondents` just before they are erased because they withdrew.
withdrawing = Signal()

#: Sent with `study` and the names of the columns that were `removed`, as it is anonymised.
anonymising = Signal()
