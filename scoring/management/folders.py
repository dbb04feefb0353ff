"""The folder that --tables names."""

from pathlib import Path

from elicitation.notices import InputError, Place, error


def check_folder(folder: Path) -> None:
    """The tables of an earlier run must not be mistaken for this one's."""
    try:
        usable = not any(folder.iterdir()) if folder.exists() else folder.parent.is_dir()
    except OSError:
        usable = False
    if not usable:
        raise _bad_folder(folder, "give an empty folder, or one that can be made")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as fault:
        raise _bad_folder(folder, f"{fault.strerror}; give another folder") from None


def _bad_folder(folder: Path, text: str) -> InputError:
    return InputError(error("bad-folder", text, place=Place(str(folder), option="tables")))
