"""Errors, warnings and remarks. They are data, and each front end words them in its own terms."""

from elicitation.notices.errors import InputError, about_option, explain, without_cures
from elicitation.notices.front_ends import (
    CommandLine,
    Control,
    FrontEnd,
    Page,
    Python,
    flag,
    quoted,
    warning_sentences,
)
from elicitation.notices.notice import (
    Cure,
    Notice,
    Place,
    Severity,
    dump_notices,
    error,
    load_notices,
    remark,
    warning,
)

__all__ = [
    "CommandLine",
    "Control",
    "Cure",
    "FrontEnd",
    "InputError",
    "Notice",
    "Page",
    "Place",
    "Python",
    "Severity",
    "about_option",
    "dump_notices",
    "error",
    "explain",
    "flag",
    "load_notices",
    "quoted",
    "remark",
    "warning",
    "warning_sentences",
    "without_cures",
]
