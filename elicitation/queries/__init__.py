"""Reading a study's stored data, in the forms that the rest of the program takes."""
