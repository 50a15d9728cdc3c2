"""Words and formats for one reader."""

from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from babel import Locale, UnknownLocaleError, dates, lists, numbers, units

from sride_status.languages.catalogues import PLACEHOLDER, Catalogues, Messages

_IN_FEET = "US", "LR"
_FEET_PER_METER = 3.2808


class Language:
    """The English of a trip that names no language. Its formats never change: apps may parse it."""

    def __init__(self, messages: Messages | None = None) -> None:
        self._messages, self._locale = messages or {}, Locale("en")

    def say(self, english: str, **values: object) -> str:
        """The values go in as they are, whatever braces they hold."""
        text = self._messages.get(english, english)
        return PLACEHOLDER.sub(lambda found: str(values[found[1]]), text) if values else text

    def day(self, day: date) -> str:
        return f"{day:%a} {day.day} {day:%b}"

    def time(self, moment: datetime) -> str:
        return f"{moment.hour:02}:{moment.minute:02}"

    def walk(self, meters: int) -> str:
        return f"{meters} m"

    def all_of(self, items: list[str]) -> str:
        return lists.format_list(items, locale=self._locale)

    def money(self, amount: int, currency: str) -> str:
        """`amount` is in the smallest unit."""
        whole = amount / 10 ** numbers.get_currency_precision(currency)
        return numbers.format_currency(whole, currency, locale=self._locale)


class _Local(Language):
    def __init__(self, messages: Messages, locale: Locale) -> None:
        self._messages, self._locale = messages, locale

    def day(self, day: date) -> str:
        return dates.format_skeleton(
            "MMMEd", date(day.year, day.month, day.day), locale=self._locale
        )

    def time(self, moment: datetime) -> str:
        return dates.format_time(moment.time(), "short", locale=self._locale)

    def walk(self, meters: int) -> str:
        if self._locale.territory in _IN_FEET:
            return units.format_unit(
                round(meters * _FEET_PER_METER), "foot", "short", locale=self._locale
            )
        return units.format_unit(meters, "meter", "short", locale=self._locale)


class Languages:
    """Those of notices. Raises InputError for a fault in the operator's `folder`."""

    def __init__(self, folder: Path | None = None) -> None:
        self._catalogues = Catalogues("notices", Path(__file__).parent, folder)
        self.get = lru_cache(maxsize=256)(self._find)

    def _find(self, tag: str | None) -> Language:
        """A language without a catalogue gets English, with the formats used outside the US."""
        if tag is None:
            return Language()
        parts = tag.lower().split("-")
        messages = self._catalogues.messages(tag)
        while parts and (messages or parts[0] == "en"):
            try:
                return _Local(messages, Locale.parse("-".join(parts), sep="-"))
            except (ValueError, UnknownLocaleError):
                parts.pop()
        return _Local({}, Locale("en", "GB"))
