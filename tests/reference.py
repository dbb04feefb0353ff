"""Other people's raw data, which is kept beside the checkout and never in it."""

from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def reference_folder(name):
    folder = REFERENCE / name
    if not folder.is_dir():
        pytest.skip(f"the {name} data belongs to others and is not at ../shared/reference")
    return folder
