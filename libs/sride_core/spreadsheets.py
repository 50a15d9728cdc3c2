"""Keeps users' text from running as a formula when a CSV file is opened."""

import re

FORMULA = re.compile(r"'*[=+\-@\t\r]")


def as_text(text: str) -> str:
    return f"'{text}" if FORMULA.match(text) else text
