"""What a respondent's screen says and draws for an offer, ready for the templates."""

from elicitation.screens.screen import Screen, build_screen

__all__ = ["Screen", "build_screen"]
