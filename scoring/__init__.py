"""Fits, value sets and everything made from them."""

import elicitation  # noqa: F401  (It keeps the old paths of moved modules importable.)
