"""Asking for consent."""

from elicitation.methods.base import Kind
from elicitation.methods.consent.section import Consent
from elicitation.methods.consent.steps import ConsentPlayer, ConsentStep

KIND = Kind(
    Consent,
    ConsentPlayer,
    ConsentStep,
    label="Consent",
    about="A page to agree to. Declining ends the interview.",
    example=[
        {
            "name": "consent",
            "kind": "consent",
            "text": "You can stop at any time.",
            "boxes": [
                {"name": "read", "text": "I have read this page."},
                {"name": "reuse", "text": "My answers may be reused.", "required": False},
            ],
        }
    ],
)
