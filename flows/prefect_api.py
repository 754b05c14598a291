"""Getting Prefect ready: private, patient and quiet. Call `configure` before importing Prefect."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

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
def prefect_api(progress: Progress) -> Iterator[None]:
    """Run flows inside this: against the user's server if one is set, else a temporary one."""
    configure()
    from prefect.client.orchestration import get_client
    from prefect.settings import (
        PREFECT_SERVER_EPHEMERAL_ENABLED,
        get_current_settings,
        temporary_settings,
    )

    if address := get_current_settings().api.url:
        with get_client(sync_client=True) as client:
            if client.api_healthcheck() is not None:
                raise ValueFactorError(
                    f"The Prefect server at {address} does not answer.\n"
                    "Start it, or unset PREFECT_API_URL to use a temporary one."
                )
        yield
        return
    progress("Starting a temporary Prefect server (up to half a minute)")
    with temporary_settings({PREFECT_SERVER_EPHEMERAL_ENABLED: True}):
        try:
            with _children_muted():
                get_client(sync_client=True)  # starts the server, which stops with this process
        except RuntimeError as error:
            raise ValueFactorError(
                f"Prefect's temporary server did not start: {error}\n"
                "Run `prefect server start` to see why, or use `valuefactor run`, which needs none."
            ) from None
        yield


@contextmanager
def _children_muted() -> Iterator[None]:
    """Processes started inside this print nothing: the server is noisy when it shuts down."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    nowhere = os.open(os.devnull, os.O_WRONLY)
    try:
        for descriptor in saved:
            os.dup2(nowhere, descriptor)
        yield
    finally:
        for descriptor, original in saved.items():
            os.dup2(original, descriptor)
            os.close(original)
        os.close(nowhere)
