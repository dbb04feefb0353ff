"""Precision during fieldwork: the widths so far, their forecast, and a better design to go on with.

Every verdict rests on the widths of intervals. None rests on the values, so stopping favours none.
"""
