#!/usr/bin/env python3
"""The `equipoise` command, run from a checkout."""

from equipoise.cli import main

if __name__ == "__main__":
    main()
