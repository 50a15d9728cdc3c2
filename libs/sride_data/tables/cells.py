"""What the text of one cell means. Each function raises InputError with the cause alone."""

import math
import re
import unicodedata
from collections.abc import Iterable

from sride_core import InputError
from sride_core.errors import quoted
from sride_core.spreadsheets import FORMULA
from sride_data import limits

_WHOLE = re.compile(r"(\d+)(?:\.0*|,00?)?", re.A)
_WHOLE_WITH_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+0?\d", re.A)
_WHOLE_IN_GROUPS = re.compile(r"[1-9]\d{0,2}([., '\u00a0\u202f\u2019])\d{3}(\1\d{3}){0,2}", re.A)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[., '\u00a0\u202f\u2019])\d{3}((?P=mark)\d{3})*")
_ACCOUNTING = re.compile(r"\((\d.*)\)|(\d.*)-")  # (84.4) and 84.4- are negative
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?", re.I)
# A day from 1982 to 2064, or a time alone. 1.5 is more likely to mean hours than 36:00.
_SERIAL = re.compile(r"(?P<day>[345]\d{4})([.,]\d+)?|0([.,]\d+)?|1[.,]\d{4,}", re.A)
_TO_ASCII = {0x2212: "-"} | {0xFF00 + n: chr(0x20 + n) for n in range(1, 26)}  # full-width too
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029]+")
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}


def cleaned(cell: str) -> str:
    text = cell.strip()
    if text.startswith("'") and FORMULA.match(text):
        return text[1:]
    if text.startswith('="') and text.endswith('"') and text[2:-1].isdigit():
        return text[2:-1]  # how spreadsheets are told to keep leading zeros
    return text


def name_key(name: str) -> str:
    """A column's name without letter case, spaces or punctuation."""
    return re.sub(r"[^\w@]|_", "", id_key(name).casefold())


def one_line(text: str) -> str:
    return _BREAKS.sub(" ", text).strip()


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def says_total(text: str) -> bool:
    return text.casefold().rstrip(":") in ("total", "totals", "grand total")


def number(text: str, decimal_comma: bool | None = None) -> float:
    """`decimal_comma` is what the table's other numbers show, or None if they do not tell."""
    plain = text if text.isascii() else text.translate(_TO_ASCII)
    if negative := _ACCOUNTING.fullmatch(plain):
        plain = f"-{negative[1] or negative[2]}"
    if grouped := _GROUPED.match(plain):
        mark, rest = grouped["mark"], plain[grouped.end() :]
        if is_ambiguous(plain):
            if decimal_comma is None:
                raise InputError(
                    f"the mark in {quoted(text)} may set off decimals or thousands. Save the"
                    " table with commas between cells, decimal points and no thousands separators"
                )
            if (mark == ",") != decimal_comma:
                plain = plain.replace(mark, "")
        elif not rest or (rest[0] in ".," and rest[0] != mark):
            plain = plain.replace(mark, "")
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise InputError(f"{quoted(text)} is not a number" if text else "is empty")
    return value


def degrees(text: str) -> float:
    """No angle reaches a thousand, so the mark in 33,749 can only set off decimals."""
    return number(text, decimal_comma="," in text)


def is_ambiguous(text: str) -> bool:
    """Whether, as in 1,234 or 1.234, the mark may set off decimals or thousands."""
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text) is not None


def uses_decimal_comma(texts: Iterable[str]) -> bool | None:
    """The verdict of the first number that can be read in only one way."""
    for text in texts:
        if not is_ambiguous(text) and (marks := re.fullmatch(r"[+-]?[\d.,]*?([.,])\d+", text)):
            return (marks[1] == ",") == (text.count(marks[1]) == 1)
    return None


def id_key(text: str) -> str:
    """The same for 7, 007, 7.0 and 7e+00, or 1204 and 1.204, as programs turn one into another."""
    text = unicodedata.normalize("NFKC", text)
    if (digits := _whole(text)) is not None:
        return digits.lstrip("0") or "0"
    return text.replace(".", "") if _WHOLE_IN_GROUPS.fullmatch(text) else text


def plain_ids(ids: list[str]) -> list[str]:
    """Ids without the .0 that they gain when a column of whole numbers is saved as decimals."""
    plain = [digits for text in ids if (digits := _whole(text)) is not None]
    return plain if len(plain) == len(ids) and len(set(plain)) == len(set(ids)) else ids


def _whole(text: str) -> str | None:
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    if (grouped := _WHOLE_IN_GROUPS.fullmatch(text)) and grouped[1] != ".":  # 1.204 may be an id
        return text.replace(grouped[1], "")
    if _WHOLE_WITH_EXPONENT.fullmatch(text) and (value := float(text)) % 1 == 0:
        return f"{value:.0f}"
    return None


def serial_date(text: str) -> tuple[int, int] | None:
    """The day and the second of a date or a time that a spreadsheet shows as a number of days."""
    if not (serial := _SERIAL.fullmatch(text)):
        return None
    seconds = round(float(text.replace(",", ".")) * 86_400)
    return divmod(seconds, 86_400) if serial["day"] else (0, seconds)


def time_of_day(text: str) -> int:
    """Seconds from midnight, in a column of clock times that may have lost its format."""
    serial = None if ":" in text or (text != "0" and _WHOLE.fullmatch(text)) else serial_date(text)
    return serial[1] if serial else clock_seconds(text)


def clock_seconds(text: str) -> int:
    clock = _CLOCK.fullmatch(text)
    if not clock or (clock[4] and not 1 <= int(clock[1]) <= 12):
        raise InputError(f"{quoted(text)} is not a time of day, HH:MM or HH:MM:SS")
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    seconds = hour * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    if seconds > limits.MAX_DEPART_SECONDS:
        raise InputError(f"{text} is past the limit of {clock_text(limits.MAX_DEPART_SECONDS)}")
    return seconds


def clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def short_clock_text(seconds: int) -> str:
    return clock_text(seconds).removesuffix(":00")
