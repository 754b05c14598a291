"""A Prefect server that lives no longer than the command that started it.

It prints its port once it is ready, and stops when its standard input closes. That happens even
after `kill -9` of the command, which would leave Prefect's own temporary server running.
"""

import os
import socket
import sys
import threading
import time

import uvicorn
from prefect.server.api.server import create_app

_TIME_TO_STOP_S = 60  # lets a migration of the database finish


def main(port: int) -> None:
    """On port 0, any free port is taken, and the scheduler and the UI are left out."""
    listener = socket.create_server(("127.0.0.1", port))
    app = create_app(ephemeral=port == 0, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    port = listener.getsockname()[1]
    threading.Thread(target=_announce, args=(server, port), daemon=True).start()
    threading.Thread(target=_stop_with_parent, args=(server,), daemon=True).start()
    server.run([listener])
    os._exit(0)  # unloading Prefect takes seconds, for which the command would have to wait


def _announce(server: uvicorn.Server, port: int) -> None:
    while not server.started:
        time.sleep(0.05)
    print(f"port {port}", flush=True)


def _stop_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    time.sleep(_TIME_TO_STOP_S)
    os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
