"""Text as people save it, and as accidents leave it."""

import codecs
import re

import pytest
from hypothesis import strategies as st

WAYS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no BOM": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: re.sub(r"^|(?<!\\)\n", "\n\n", text).encode(),
    "spaces at the ends": lambda text: text.replace("\n", " \t\n").encode(),
    "indented": lambda text: ("  " + text.replace("\n", "\n  ")).encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
}
each_way_to_save = pytest.mark.parametrize("save", WAYS.values(), ids=WAYS)

_ODD = ["", "\n", " ", "\0", "-", "0", "9" * 30, "9" * 5000, "1e999", "nan", "inf", "µ", "²", "٣", "ß", "İ", "\ud800"]


@st.composite
def damaged(draw, sample, words=()):
    """The sample with a few spans replaced by odd text, by `words`, or by other spans of itself."""
    text = sample
    for _ in range(draw(st.integers(1, 3))):
        at, other = draw(st.integers(0, len(text))), draw(st.integers(0, len(text)))
        piece = draw(st.sampled_from([text[other : other + 9], *words, *_ODD]) | st.text(max_size=3))
        text = text[:at] + piece + text[at + draw(st.integers(0, 6)) :]
    return text
