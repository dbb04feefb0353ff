from typing import Literal

from elicitation.methods.base.pages import PageSection


class Consent(PageSection):
    kind: Literal["consent"]

    background = True
    prerequisite = True
