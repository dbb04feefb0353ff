"""How large a user's file may be."""

MAX_BYTES = 200 * 1024 * 1024
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
# Workbooks pack repetitive XML: real ones grow 10 to 30 times, and small ones do no harm.
MAX_UNPACKED_BYTES = 2 * 1024 * 1024 * 1024
MAX_COMPRESSION_RATIO = 200
HARMLESS_UNPACKED_BYTES = 20 * 1024 * 1024

# The names under which they were released.
MOST_BYTES, MOST_ROWS = MAX_BYTES, MAX_ROWS
