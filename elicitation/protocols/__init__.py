"""Protocols as data, and the interviews that they describe."""
