"""`sride keys`: the clients' API keys. Running services notice a change within a second."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

app = typer.Typer()
_keys = typer.Typer(no_args_is_help=True, help="Make, list, rotate and revoke API keys.")
app.add_typer(_keys, name="keys")

_File = Annotated[Path, Option(envvar="SRIDE_KEYS_FILE", help="The file of keys.")]
_Id = Annotated[str, Argument(help="A key's id, as `sride keys list` shows it.")]
_Quota = Annotated[
    int | None,
    Option(min=1, max=10**9, help="Its quota of live trips in a region. By default the service's."),
]


@_keys.command()
def add(
    client: Annotated[str, Argument(help="The app that the key is for. It owns the trips.")],
    keys_file: _File,
    scopes: Annotated[str, Option(help="Any of book, read and admin.")] = "book,read",
    region: Annotated[list[str] | None, Option(help="Only this region. May repeat.")] = None,
    own_ids: Annotated[
        bool, Option("--own-ids", help="Its trips' ids never clash with another client's.")
    ] = False,
    max_trips: _Quota = None,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    from sride_ingest.keys import add_key

    _show(*add_key(keys_file, client, scopes, region, own_ids, max_trips))


@_keys.command("list")
def list_keys(
    keys_file: _File,
    as_json: Annotated[bool, Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Show each key's id, client and rights."""
    from sride_cli.rows import print_rows, utc
    from sride_ingest.keys import read_keys

    rows = [
        {
            "id": key.id,
            "client": key.client,
            "scopes": ",".join(key.scopes),
            "regions": "*" if key.regions is None else ",".join(key.regions),
            "expires": key.expires and utc(key.expires),
            "ids": "own" if key.own_ids else "shared",
            "max_trips": key.max_trips,
        }
        for key in read_keys(keys_file)
    ]
    print_rows(rows, as_json, "There are no keys.")


@_keys.command()
def rotate(
    id: _Id,
    keys_file: _File,
    overlap_hours: Annotated[
        int, Option(min=0, max=8_784, help="How long the old key and its tokens go on working.")
    ] = 24,
) -> None:
    """Print a new key with the same client and rights, and let the old one expire."""
    from sride_ingest.keys import rotate_key

    _show(*rotate_key(keys_file, id, 3_600 * overlap_hours))


@_keys.command()
def quota(id: _Id, keys_file: _File, max_trips: _Quota = None) -> None:
    """Change a key's quota. Trips that are already booked stand."""
    from sride_ingest.keys import set_quota

    set_quota(keys_file, id, max_trips)
    print(f"The key {id} has the quota {max_trips or 'of the service'}.")


@_keys.command()
def revoke(id: _Id, keys_file: _File) -> None:
    """End a key now, with its trip tokens and open streams. Its trips stand."""
    from sride_ingest.keys import revoke_key

    revoke_key(keys_file, id)
    print(f"Revoked the key {id}.")


@_keys.command()
def webhook_secret() -> None:
    """Print a new secret with which to sign webhooks."""
    import base64
    import secrets

    print(f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}")


def _show(id: str, secret: str) -> None:
    typer.echo(f"The new key has the id {id}. Keep it now: only its hash is stored.", err=True)
    print(secret)
