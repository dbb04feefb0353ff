"""Whoever holds a link's token can answer as that person, so tokens are kept out of the log."""

import logging
import re

SECRETS = re.compile(
    r"""
    (/(?:r|join|invite|account/first|account/reset/\d+)/) [^/\s'"]+   # the links that we hand out
    | (/) (?=[\w-]*[A-Z]) [\w-]{20,}                                  # a token in a mistyped link
    | (^DETAIL:) .*                                                   # a row that Postgres quotes
    """,
    re.VERBOSE | re.MULTILINE,
)


class WithoutTokens(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return SECRETS.sub(r"\1\2\3[hidden]", super().format(record))
