"""Efficient experimental designs: which pairs to offer as choices, and which states to value."""
