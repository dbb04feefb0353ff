"""What pages call the built-in instruments, whose own names are those of their files."""

BUILTIN_LABELS = {
    "15d": "15D",
    "aqol-1999": "AQoL (1999, 15 items)",
    "aqol-4d": "AQoL-4D",
    "aqol-7d": "AQoL-7D (vision)",
    "choices-with-duration": "Five dimensions of five levels, for choices with duration",
    "composite-tto": "Five dimensions of five levels",
    "hui1": "Health Utilities Index Mark 1",
    "sf6d": "SF-6D",
    "starter": "Starter",
    "vignettes": "Example vignettes",
}


def instrument_label(name: str) -> str:
    return BUILTIN_LABELS.get(name, name)
