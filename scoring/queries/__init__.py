"""Reading what fits and scores need from the database."""
