"""The forms of the study builder."""
