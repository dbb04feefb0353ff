"""The site: settings, URLs, the command entry, the embedded database and its upkeep."""

__version__ = "0.1.0"
