"""Serve the page to this computer alone.

Every address begins with a secret, so that no other page in the browser can use it.
Answers come from worker processes, which are ended if the page stops waiting for them.
"""

import asyncio
import contextlib
import secrets
import signal
import socket
import tempfile
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any

import jinja2
import uvicorn
from anyio import BrokenWorkerProcess, to_process
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from surveysim import __version__, datasets
from surveysim.app.examples import plots_csv
from surveysim.app.question import READING_OPTIONS, Question, plain_name
from surveysim.errors import SurveysimError
from surveysim.files.options import SHAPES, check_bytes

_PAGE = Path(__file__).parent / "page"
_HEADERS = [
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    ),
    ("Referrer-Policy", "no-referrer"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-store"),
]


def serve(listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. ``announce`` gets the page's address, once it is ready."""
    secret = secrets.token_urlsafe(16)

    @contextlib.asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        with scratch:
            await to_process.run_sync(_in_worker, "warm_up", folder)
            announce(f"http://127.0.0.1:{listener.getsockname()[1]}/{secret}/")
            yield

    scratch = tempfile.TemporaryDirectory(prefix="surveysim-", ignore_cleanup_errors=True)
    (folder := Path(scratch.name)).joinpath("reports").mkdir()
    routes = [
        Route("/", _page),
        Route("/simulated-plots.csv", lambda _: Response(plots_csv(), media_type="text/csv")),
        Route("/uploads/{batch:uuid}", _upload, methods=["PUT"]),
        Route("/uploads/{batch:uuid}", _ask, methods=["POST"]),
        Mount("/reports", StaticFiles(directory=folder / "reports")),
        Mount("/page", StaticFiles(directory=_PAGE)),
    ]
    lost = PlainTextResponse("Open the whole address that `surveysim app` printed. It is new at every start.", 404)
    app = Starlette(
        routes=[Mount(f"/{secret}", routes=routes)],
        middleware=[Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])],
        exception_handlers={404: lambda *_: lost, SurveysimError: _refuse, OSError: _refuse, ClientDisconnect: _refuse},
        lifespan=lifespan,
    )
    app.state.folder = folder
    if hasattr(signal, "SIGHUP"):  # closing the terminal also deletes the copies of the user's files
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    config = uvicorn.Config(app, log_level="error", headers=_HEADERS, ws="none", timeout_graceful_shutdown=1)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _in_worker(name: str, *arguments: Any) -> Any:
    """Only workers import the statistics."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which ends them
    from surveysim.app import answers

    return getattr(answers, name)(*arguments)


def _refuse(_: Request, error: Exception) -> Response:
    return JSONResponse({"error": getattr(error, "strerror", None) or str(error)}, 400)


def _page(_: Request) -> Response:
    template = jinja2.Template((_PAGE / "index.html").read_text(encoding="utf-8"), autoescape=True)
    examples = {name: datasets.describe(name) for name in sorted(datasets.names(), key=lambda name: name != "bird")}
    return HTMLResponse(template.render(options=READING_OPTIONS, shapes=SHAPES, examples=examples, version=__version__))


def _uploads(request: Request) -> Path:
    (folder := request.app.state.folder / str(request.path_params["batch"])).mkdir(exist_ok=True)
    return folder


async def _upload(request: Request) -> Response:
    path = _uploads(request) / plain_name(request.query_params.get("name", ""))
    check_bytes(int(request.headers.get("content-length", 0)))
    # A file that arrives only in part must not be read as a smaller survey.
    with tempfile.TemporaryDirectory(dir=request.app.state.folder) as aside:
        with (part := Path(aside) / "part").open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
                check_bytes(file.tell())
        part.replace(path)
    return JSONResponse({})


async def _ask(request: Request) -> Response:
    try:
        question = Question(**await request.json())
    except (TypeError, ValueError) as error:
        return _refuse(request, error)
    arguments = question, _uploads(request), request.app.state.folder / "reports"
    work = asyncio.ensure_future(to_process.run_sync(_in_worker, "answer", *arguments, cancellable=True))
    gone = asyncio.ensure_future(request.receive())
    gone.add_done_callback(lambda _: work.cancel())
    try:
        return JSONResponse(await work)
    except asyncio.CancelledError:
        return JSONResponse({"error": "the work was stopped"}, 503)
    except (BrokenWorkerProcess, MemoryError):
        return JSONResponse({"error": "the work ended early, perhaps for lack of memory"}, 500)
    finally:
        gone.cancel()
