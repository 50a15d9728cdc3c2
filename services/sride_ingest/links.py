"""A person's link: how one is made and revoked, and what it may book."""

import secrets
from pathlib import Path

from msgspec.structs import replace

from sride_core import InputError, Offer, Request
from sride_core.errors import quoted
from sride_ingest.keys import Link, digest, editing
from sride_ingest.problems import Problem

LINK_PREFIX = "link_"
_PUBLIC = ("public",)


def with_secret(like: Link) -> tuple[Link, str]:
    secret = LINK_PREFIX + secrets.token_urlsafe(24)
    return replace(like, sha256=digest(secret)), secret


def add_link(path: Path, like: Link) -> tuple[Link, str]:
    """Returns the new link, and its token."""
    link, secret = with_secret(like)
    with editing(path, create=True) as file:
        known = {group for each in file.links for group in each.groups} | {*_PUBLIC}
        spellings = {group.casefold(): group for group in known}
        for group in {*link.groups} - known:
            if other := spellings.get(group.casefold()):
                raise InputError(
                    f"--group: {quoted(group)} differs only in letter case from {quoted(other)},"
                    " and the two would never ride together"
                )
        file.links.append(link)
    return link, secret


def revoke_links(path: Path, name: str, client: str | None = None) -> list[Link]:
    """The link with this id, or else all of the person with this name."""
    with editing(path) as file:
        links = [link for link in file.links if client in (None, link.client)]
        found = [k for k in links if k.key.id == name] or [k for k in links if k.person == name]
        if not found:
            raise InputError(
                f"no link has the id or person {quoted(name)}. `sride links list` shows them"
            )
        if len({link.client for link in found}) > 1:
            raise InputError(f"--client: is needed, as several have a person {quoted(name)}")
        file.links = [link for link in file.links if link not in found]
    return found


def as_person(link: Link, trip: Offer | Request) -> Offer | Request:
    """A trip to book or preview, with the link's person and groups. Raises Problem."""
    if isinstance(trip, Offer) and not link.drives:
        raise Problem(403, "this link is a rider's, and offers no seats")
    if trip.person not in (None, link.person):
        raise Problem(403, "person: a link is for its own person only")
    if foreign := {*trip.groups} - {*(link.groups or _PUBLIC)}:
        raise Problem(403, f"groups: this link is not for {quoted(min(foreign))}")
    # Nobody has vouched for the first. With the second, one could try out who the other side is.
    for field, names in ("provides", trip.provides), ("avoid", trip.avoid):
        if names:
            raise Problem(403, f"{field}: a link cannot give this. It takes a key")
    if isinstance(trip, Offer) and trip.link:  # Riders would be sent to any page at all.
        raise Problem(403, "link: a person cannot give this. It takes a key")
    if "@" in trip.id:  # It could take the id of a day or a way back that someone else will need.
        raise InputError("id: a link's cannot have an @ in it")
    return replace(trip, person=link.person, groups=trip.groups or link.groups)
