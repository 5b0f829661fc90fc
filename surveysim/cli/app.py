"""``surveysim app``: estimate, plan and compare, in a browser."""

import importlib.util
import socket
import threading
import webbrowser

import click

from surveysim.errors import ParameterError, SurveysimError


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="The port on 127.0.0.1.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Print the address without opening it.")
def app(port: int | None, no_browser: bool) -> None:
    """Estimate, plan and compare sites in a browser. The page is served to this computer alone, and works offline."""
    if not all(map(importlib.util.find_spec, ("anyio", "starlette", "uvicorn"))):
        raise SurveysimError('the app needs Starlette and Uvicorn: run pip install ".[app]" in a clone of surveysim')
    from surveysim.app.server import serve

    def announce(address: str) -> None:
        click.echo(f"The app is at {address}\nKeep this window open while you use it; Ctrl+C stops it.")
        if not no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    try:
        listener = socket.create_server(("127.0.0.1", port or 0))
    except OSError:
        raise ParameterError(f"port {port} is taken or not allowed; leave out --port to use a free one") from None
    with listener:
        serve(listener, announce)
