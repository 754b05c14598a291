"""Getting Prefect ready: private, patient and quiet. Call `configure` before importing Prefect."""

import atexit
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.progress import Progress

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # The first start builds a database, which on a busy machine outlasts the default 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    # The commands report progress and errors themselves. The logs still reach Prefect's UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}


def configure() -> None:
    """A user's own value of any of these variables stands."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


@contextmanager
def prefect_api(progress: Progress, port: int | None = None) -> Iterator[None]:
    """Run flows inside this: against the user's server if one is set, else a temporary one.

    Given a `port`, the temporary server is a full one, with the scheduler and the UI.
    """
    configure()
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    if address := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if client.api_healthcheck() is not None:
                raise ValueFactorError(
                    f"The Prefect server at {address} does not answer.\n"
                    "Start it, or unset PREFECT_API_URL to use a temporary one."
                )
        yield
        return
    progress(f"Starting a {'' if port else 'temporary '}Prefect server (up to half a minute)")
    host = _temporary_server(port or 0)
    _bypass_proxies(host)
    with temporary_settings({PREFECT_API_URL: f"http://{host}/api"}):
        yield


@cache
def _temporary_server(port: int) -> str:
    """Start the server, which stops with this process. Returns its host and port."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    variables = settings.to_environment_variables(exclude_unset=True)
    # Users are shown its output only if it does not start: it is noisy when it shuts down.
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "valuefactor.flows.temporary_server", str(port)],
            env={**os.environ, **variables},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,  # outlives a Ctrl-C, to record how the flow run ended
        )
        if bound := _announced_port(server, settings.server.ephemeral.startup_timeout_seconds):
            atexit.register(_stop, server)
            return f"127.0.0.1:{bound}"
        log.seek(0)
        last_words = log.read().decode(errors="replace").strip().splitlines()[-3:]
    raise ValueFactorError(
        "\n".join(["Prefect's temporary server did not start.", *last_words])
        + "\nRun `prefect server start` to see why, or use `valuefactor run`, which needs none."
    )


def _announced_port(server: "subprocess.Popen[bytes]", timeout_s: float) -> int | None:
    deadline = threading.Timer(timeout_s, server.kill)
    deadline.start()
    try:
        lines = server.stdout or ()
        return next((int(line.split()[1]) for line in lines if line.startswith(b"port ")), None)
    finally:
        deadline.cancel()


def _stop(server: "subprocess.Popen[bytes]") -> None:
    try:
        server.communicate(timeout=5)  # closes its standard input
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


def _bypass_proxies(host: str) -> None:
    """A proxy on another machine could not reach this one's loopback."""
    name = "no_proxy" if "no_proxy" in os.environ else "NO_PROXY"
    if (listed := os.environ.get(name, "")) != "*":
        os.environ[name] = ",".join(filter(None, [listed, host]))
