"""Reads gettext catalogues, which are files named such as `notices.pt-BR.po`."""

import io
import re
from functools import cache
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.pofile import PoFileError, read_po

from sride_core import InputError
from sride_core.errors import quoted
from sride_service.files import read_text

PLACEHOLDER = re.compile(r"\{(\w+)\}")
DOMAINS = "notices", "pages"
_MOST_FILES = 200
Messages = dict[str, str]


class Catalogues:
    """One domain's messages, by their English. An operator's win over those that are built in."""

    def __init__(self, domain: str, built_in: Path, operators: Path | None = None) -> None:
        """Raises InputError."""
        self._built_in = _files(built_in, domain)
        added = _files(operators, domain) if operators else {}
        self._added = {tag: _read(path) for tag, path in added.items()}

    @property
    def tags(self) -> list[str]:
        return sorted({"en", *self._built_in, *self._added})

    def messages(self, tag: str) -> Messages:
        """For pt-BR, those of pt, and over them any of pt-BR. English needs none."""
        parts, found = tag.lower().split("-"), Messages()
        for length in range(1, len(parts) + 1):
            if (each := "-".join(parts[:length])) in self._built_in:
                found |= _read_once(self._built_in[each])
            found |= self._added.get(each, {})
        return found


def _files(folder: Path, domain: str) -> dict[str, Path]:
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder of catalogues")
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".po")
    paths = [path for path in paths if not path.name.startswith(".")]
    if len(paths) > _MOST_FILES:
        raise InputError(f"{folder}: has more than the limit of {_MOST_FILES} catalogues")
    found = {}
    for path in paths:
        name, _, tag = path.stem.lower().replace("_", "-").partition(".")
        try:
            known = name in DOMAINS and Locale.parse(tag, sep="-")
        except (ValueError, UnknownLocaleError):
            known = False
        if not known:
            raise InputError(f"{path}: must be named such as notices.it.po or pages.pt-BR.po")
        if name == domain:
            found[tag] = path
    return found


def _read(path: Path) -> Messages:
    # Babel would decode the text again, by what its header says.
    text = re.sub(r"charset=[\w-]+", "charset=UTF-8", read_text(path))
    try:
        catalogue = read_po(io.StringIO(text), abort_invalid=True)
    except PoFileError as error:
        raise InputError(f"{path}, line {error.lineno + 1}: is not a line of a catalogue") from None
    except (ValueError, LookupError) as error:
        raise InputError(f"{path}: is not a gettext catalogue: {error}") from None
    messages = {}
    for message in catalogue:
        source, translation = message.id, message.string
        if isinstance(source, str) and isinstance(translation, str) and source and translation:
            if unknown := {*PLACEHOLDER.findall(translation)} - {*PLACEHOLDER.findall(source)}:
                raise InputError(
                    f"{path}, line {message.lineno}: the translation has {{{min(unknown)}}},"
                    f" which {quoted(source)} lacks"
                )
            if not message.fuzzy:
                messages[source] = translation
    if not any(message.id for message in catalogue):
        raise InputError(f"{path}: has no messages")
    return messages


_read_once = cache(_read)
