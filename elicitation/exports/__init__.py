"""A study's data as tables and files. Every table is read a few respondents at a time."""

from elicitation.exports.files import EVERYTHING, TABLES, Export, export_file, file_stem
from elicitation.exports.notices import export_notices
from elicitation.exports.source import Progress

__all__ = [
    "EVERYTHING",
    "TABLES",
    "Export",
    "Progress",
    "export_file",
    "export_notices",
    "file_stem",
]
