"""Value sets: the formulas that turn a state into a utility."""

from scoring.valuesets.files import dump_value_set, load_value_set, parse_value_set, published_names
from scoring.valuesets.valueset import ValueSet

__all__ = ["ValueSet", "dump_value_set", "load_value_set", "parse_value_set", "published_names"]
