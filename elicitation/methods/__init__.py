"""The ways of asking.

Each kind of section has a package here, which holds all that the program knows about it. `base`
says what such a package must provide, and `registry` lists them. The modules beside them hold the
mathematics that they share: searches, trades, durations and bounds.
"""
