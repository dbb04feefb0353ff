"""Models in which disutility is the sum of one loss an item (SF-6D, EQ-5D)."""
