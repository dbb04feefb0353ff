"""What the Fieldwork tab shows. Everything is worked out afresh from the database for each page."""
