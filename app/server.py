"""The API's process: `python -m ucsdp.app.server FD`, on a socket that `ucsdp serve` has bound."""

import gc
import resource
import socket
import sys
from contextlib import suppress

import uvicorn

from ucsdp.jobs.logs import configure_logs
from ucsdp.jobs.settings import Settings, read_settings

from .factory import create_app


class Server(uvicorn.Server):
    def __init__(self, settings: Settings) -> None:
        self.app = create_app(settings)
        super().__init__(
            uvicorn.Config(
                self.app,
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                root_path=settings.root_path,
                timeout_keep_alive=30,
                timeout_graceful_shutdown=3,
            )
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.app.state.context.feeds.close()
        await super().shutdown(sockets)


def main() -> None:
    settings = read_settings()
    configure_logs(settings.log_level)
    with suppress(ValueError, OSError):  # Each stream is a file, and many systems allow only 1,024 at first.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))
    server = Server(settings)
    gc.freeze()  # A full collection of the imported modules would hold up every request.
    server.run([socket.socket(fileno=int(sys.argv[1]))])


if __name__ == "__main__":
    main()
