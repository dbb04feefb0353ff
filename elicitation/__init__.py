"""Studies, the people in them, and the interviews that they hold."""
