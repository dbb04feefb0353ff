"""Encrypting a file that travels with a passphrase, in the age format.

The `age` program opens these files too, so the data never depends on Equipoise alone.
"""

from elicitation.notices import InputError, Place, error

EXTENSION = ".age"
MIN_PASSPHRASE = 12
_OPENINGS = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----")


def is_encrypted(content: bytes) -> bool:
    return content.startswith(_OPENINGS)


def check_new_passphrase(passphrase: str, again: str) -> None:
    """A mistyped passphrase would lock the file for good, so it is asked for twice."""
    if len(passphrase) < MIN_PASSPHRASE:
        text = (
            f"The passphrase needs at least {MIN_PASSPHRASE} characters. Four or five unrelated "
            "words make a good one. No file was made."
        )
        raise InputError(error("short-passphrase", text))
    if passphrase != again:
        raise InputError(error("passphrases-differ", "The passphrases differ. No file was made."))


def encrypt(content: bytes, passphrase: str) -> bytes:
    import pyrage

    encrypted: bytes = pyrage.passphrase.encrypt(content, passphrase)
    return encrypted


def decrypt(content: bytes, passphrase: str, name: str) -> bytes:
    """A file that is not encrypted comes back as it is."""
    if not is_encrypted(content):
        return content
    import pyrage

    if not passphrase:
        text = "this file is encrypted, and its passphrase was not given. Nothing was changed."
        raise InputError(error("needs-passphrase", text, place=Place(name)))
    try:
        plain: bytes = pyrage.passphrase.decrypt(content, passphrase)
    except pyrage.DecryptError:
        text = (
            "the passphrase is wrong, or the file is damaged. Nothing was changed. Type the "
            "passphrase again, minding capitals and spaces, or try another copy of the file."
        )
        raise InputError(error("cannot-decrypt", text, place=Place(name))) from None
    return plain
