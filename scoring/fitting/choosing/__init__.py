"""Choosing a model: every candidate that the data support is fitted, and they are ranked."""
