"""Studies, the people in them, and the interviews that they hold."""

# The whole product's. It is kept in the lowest layer, so that fits can record it.
from elicitation.moved import keep_old_paths

__version__ = "0.1.0"

keep_old_paths()
