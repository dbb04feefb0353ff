from pathlib import Path

import pytest
from jinja2 import ChoiceLoader, FileSystemLoader

from elicitation.methods.registry import KINDS, register
from elicitation.protocols import builtin_protocol
from elicitation.views.rendering import _environment


@pytest.fixture
def open_tto(monkeypatch):
    """Registers the kind in open_tto/, whose template stands in for one in templates/screens/."""
    screens, folder = _environment(), Path(__file__).with_name("open_tto")
    monkeypatch.setattr(screens, "loader", ChoiceLoader([screens.loader, FileSystemLoader(folder)]))
    register("tests.elicitation.methods.open_tto")
    yield KINDS["open-tto"]
    del KINDS["open-tto"]
    builtin_protocol.cache_clear()  # Those in it may have taken on the kind's texts.
