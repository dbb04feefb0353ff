"""Charts as SVG, each with its numbers as a table.

A chart is styled by attributes alone, so it passes a strict content security policy and stands
alone as a file. A value that is None or NaN is left out of the picture and blank in the table.
"""

from elicitation.charts.builders import Bar, Series, bars, histogram, line, scatter
from elicitation.charts.canvas import Chart
from elicitation.charts.stacked import stacked_bars

__all__ = ["Bar", "Chart", "Series", "bars", "histogram", "line", "scatter", "stacked_bars"]
