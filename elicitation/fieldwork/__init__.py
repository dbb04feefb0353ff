"""What passes between a study and the field: laptops' files and panels' addresses."""
