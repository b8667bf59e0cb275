"""A real nginx with the location block of deploy/nginx.conf."""

import socket
import subprocess
from contextlib import contextmanager

from .cases import ROOT
from .harness import free_port, until


@contextmanager
def nginx(folder, service):
    """Yields the service's address behind the proxy."""
    port = free_port()
    location = (ROOT / "deploy" / "nginx.conf").read_text().replace("http://127.0.0.1:8000", service.url)
    places = " ".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {places}\nserver {{ listen 127.0.0.1:{port};\n{location} }} }}"
    )

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["nginx", "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"]) as process:
        try:
            until(listens, "nginx", 20)
            yield f"http://127.0.0.1:{port}/ucsdp"
        finally:
            process.kill()
