"""The study builder: generated designs, and the forms and views that edit a protocol."""
