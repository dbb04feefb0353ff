"""How large a user's file may be."""

MOST_BYTES = 200 * 1024 * 1024
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5_000
# Workbooks pack repetitive XML: real ones swell 10 to 30 times, and small ones do no harm.
MOST_UNPACKED_BYTES = 2 * 1024 * 1024 * 1024
MOST_SWELLING = 200
HARMLESS_UNPACKED_BYTES = 20 * 1024 * 1024
