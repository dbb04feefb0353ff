"""The site: settings, URLs, the command entry and the embedded database."""
