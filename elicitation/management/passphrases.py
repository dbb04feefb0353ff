"""The passphrase of an encrypted file, which never stands on a command line."""

import os
import sys
from argparse import ArgumentParser
from getpass import getpass

from elicitation.fieldwork.encryption import check_new_passphrase, decrypt, is_encrypted
from elicitation.notices import InputError, error

VARIABLE = "EQUIPOISE_PASSPHRASE"


def add_encrypt_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--encrypt",
        action="store_true",
        help=f"encrypt it in the age format, with a passphrase that is asked for or in {VARIABLE}",
    )


def new_passphrase() -> str:
    passphrase = _ask("Passphrase for the file: ")
    check_new_passphrase(passphrase, _ask("The same again: "))
    return passphrase


def opened(content: bytes, name: str) -> bytes:
    """A file's plain content. The passphrase is asked for only if the file is encrypted."""
    passphrase = _ask(f"Passphrase of {name}: ") if is_encrypted(content) else ""
    return decrypt(content, passphrase, name)


def _ask(prompt: str) -> str:
    if passphrase := os.environ.get(VARIABLE):
        return passphrase
    if not sys.stdin.isatty():
        text = f"A passphrase is needed, and there is no terminal to ask on. Set {VARIABLE}."
        raise InputError(error("needs-passphrase", text))
    return getpass(prompt)
