"""Models: pure functions from an instrument and valuations to a frozen result."""
