"""`zipplan serve`, whose framework is an extra."""

import contextlib
import threading

import click

from zipplan import Message, ZipplanError
from zipplan.cli.building import database


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help="0 is any that is free.  [default: 8765 if free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--read-only", is_flag=True, help="Refuse every change to the database.")
def serve(port: int | None, no_browser: bool, read_only: bool) -> None:
    """Do the whole job in a browser.

    It listens on this machine alone, and lets in only those who have the address that it prints.
    """
    import webbrowser

    try:
        from zipplan.web.server import listening
    except ModuleNotFoundError as error:
        raise ZipplanError(Message("web.not_installed", module=error.name)) from None
    with listening(database(), port, read_only) as (server, address):
        click.echo(address)
        click.echo(Message("web.serving"), err=True)
        if not no_browser:
            # A browser in the terminal would keep this call from returning.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.run()
