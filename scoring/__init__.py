"""Fits, value sets and everything made from them."""
