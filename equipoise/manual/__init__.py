"""The manual: the pages in docs/, served by the site itself so that they can be read offline."""
