"""`sride links`: each person's way into the rider's and the driver's page."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer()
_links = typer.Typer(no_args_is_help=True, help="Make, list and revoke riders' and drivers' links.")
app.add_typer(_links, name="links")

_File = Annotated[Path, Option(envvar="SRIDE_KEYS_FILE", help="The file of keys.")]
_URL = re.compile(r"https?://[^\s/?#]+[^\s?#]{0,500}")


@_links.command()
def add(
    person: Annotated[str, Argument(help="Your own id for the person. It is kept with trips.")],
    keys_file: _File,
    region: Annotated[str, Option(help="The region's name.")],
    url: Annotated[
        str, Option(envvar="SRIDE_PUBLIC_URL", help="The server's address, as a phone reaches it.")
    ] = "http://127.0.0.1:8000",
    drives: Annotated[bool, Option("--drives", help="The person may also offer seats.")] = False,
    group: Annotated[
        list[str] | None, Option(help="Rides within this group. May repeat.  [default: public]")
    ] = None,
    label: Annotated[
        str | None, Option(help="What those in the same car see, such as 'Dana, blue van'.")
    ] = None,
    client: Annotated[str, Option(help="The client that owns the trips.")] = "pages",
    qr: Annotated[Path | None, Option(help="Write a QR code to this .png or .svg file.")] = None,
) -> None:
    """Make a link and print it, in a terminal with its QR code. It cannot be shown again."""
    import segno

    from sride_console.pages_site import page_address
    from sride_core import InputError
    from sride_ingest.keys import Link
    from sride_ingest.links import add_link

    if not _URL.fullmatch(url):
        raise InputError("--url: must be like https://rides.example")
    like = Link(client, person, region, "", tuple(dict.fromkeys(group or ())), drives, label)
    if qr:
        if qr.suffix.lower() not in (".png", ".svg"):
            raise InputError("--qr: must end in .png or .svg")
        qr.touch(0o600, exist_ok=False)  # Another person's code is never written over.
    try:
        link, token = add_link(keys_file, like)
    except BaseException:
        if qr:
            qr.unlink()
        raise
    typer.echo(f"The new link has the id {link.key.id}. Only its hash is stored.", err=True)
    print(address := page_address(url, drives, token))
    code = segno.make_qr(address, error="m")
    if qr:
        code.save(str(qr), scale=8, light="white")
    elif sys.stdout.isatty():
        code.terminal(compact=True)


@_links.command("list")
def list_links(
    keys_file: _File,
    as_json: Annotated[bool, Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Show each link's id, person and rights."""
    from sride_cli.rows import print_rows
    from sride_ingest.keys import read_keys_file

    rows = [
        {
            "id": link.key.id,
            "client": link.client,
            "person": link.person,
            "region": link.region,
            "groups": ",".join(link.groups) or "public",
            "role": "driver" if link.drives else "rider",
            "label": link.label,
        }
        for link in read_keys_file(keys_file).links
    ]
    print_rows(rows, as_json, "There are no links.")


@_links.command()
def revoke(
    name: Annotated[str, Argument(help="A link's id, or a person for all their links.")],
    keys_file: _File,
    client: Annotated[str | None, Option(help="Whose person it is, if that is in doubt.")] = None,
) -> None:
    """End a link now. The person's trips stand, and a new link reaches them."""
    from sride_ingest.links import revoke_links

    for link in revoke_links(keys_file, name, client):
        print(f"Revoked the link {link.key.id} of {link.person}.")
