"""What the pages on progress, quality and respondents show."""
