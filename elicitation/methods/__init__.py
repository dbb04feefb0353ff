"""The ways of asking: searches, and the value that an answer stands for."""
