"""Value sets: the formulas that turn a state into a utility."""
