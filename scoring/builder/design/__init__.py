"""Designs: which states a study values, in which blocks, and whether they are enough."""
