"""A fit's result as people read it: labels, charts, tables and the facts of its sample."""
