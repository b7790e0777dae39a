"""Text files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import re
from pathlib import Path

FilePath = str | os.PathLike[str]

# Twice what a million rows of twenty columns take at full precision.
MAX_BYTES = 10**9
# Enough of a file's beginning to tell what kind it is.
HEAD = 4096
# What a byte that can't be decoded becomes.
UNKNOWN = "\N{REPLACEMENT CHARACTER}"

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
NOT_TEXT = {
    rb"PK\x03\x04": "an Excel workbook or another zip archive. Save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook or another Office file. Save the sheet as CSV",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB .mat file. Save the matrix with writematrix or save -ascii",
    rb"\x89HDF": "an HDF5 file. Save the matrix as CSV",
    rb"\x93NUMPY": "a NumPy array file. Save the array with numpy.savetxt",
    rb"\x1f\x8b": "compressed with gzip. Unpack it first",
    rb"%PDF-": "a PDF document. Save it as plain text",
    rb"\{\\rtf": "a rich text document. Save it as plain text",
}
COMMENT = re.compile(r"""(?:[^'"]*\s)?#""")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """Return a file's text, with ``\\n`` for every kind of line ending.

    UTF-8, UTF-16 and UTF-32 are recognised. A legacy code page can't be, so its letters are refused unless
    they stand in a ``#`` comment or ``encoding`` names it.
    """
    text = decode(path, encoding)
    if UNKNOWN in text:
        for number, line in enumerate(text.split("\n"), 1):
            if UNKNOWN in line and not COMMENT.match(line, 0, line.index(UNKNOWN)):
                raise ValueError(
                    f"{path}, line {number}: {line.strip()[:60]!r} is not valid {encoding or 'UTF-8'}. "
                    "Save the file as UTF-8."
                )
    return text


def decode(path: FilePath, encoding: str | None = None) -> str:
    """As :func:`read_text`, but with ``UNKNOWN`` for each byte that can't be decoded."""
    data = _read(path)
    encoding = _encoding(data[:HEAD], encoding)
    try:
        text = data.decode(encoding, errors="replace")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    del data
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{path}, line {line}: found a zero byte, so the file is damaged or is not text.")
    if "\r" in text:
        text = re.sub("\r\r?\n?", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    # Files that were joined have a mark in the middle, and DOS ended a file with Ctrl-Z.
    return text.replace("\r", "\n").replace("\ufeff", "").removesuffix("\x1a")


def _read(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a file; found {type(path).__name__}")
    file = Path(path).expanduser()
    if file.is_dir():
        raise IsADirectoryError(f"{path} is a folder; expected a file")
    too_large = f"{path} is larger than the limit of {MAX_BYTES / 1e6:,g} MB for a text file."
    if file.stat().st_size > MAX_BYTES:
        raise ValueError(f"{too_large} Load so much data yourself, and pass it as an array.")
    with file.open("rb") as stream:
        data = stream.read() if file.is_file() else stream.read(MAX_BYTES + 1)  # A pipe has no size.
    if len(data) > MAX_BYTES:
        raise ValueError(too_large)
    for magic, kind in NOT_TEXT.items():
        if re.match(magic, data):
            raise ValueError(f"{path} is not plain text: it is {kind}.")
    return data


def _encoding(head: bytes, given: str | None) -> str:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    if given:
        return given
    # UTF-16 without a mark: the zero bytes of ASCII characters all fall on one side.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
