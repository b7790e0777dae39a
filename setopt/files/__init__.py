"""Reading what users bring, and writing what they take away."""

from setopt.files.output import write_csv
from setopt.files.text import read_text

__all__ = ["read_text", "write_csv"]
