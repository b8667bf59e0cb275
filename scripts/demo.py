"""Start a service, solve a day through it, and stop it again."""

import re
import subprocess
import sys
import tempfile
from os import environ
from pathlib import Path

CASE = Path(__file__).resolve().parent.parent / "examples" / "cases" / "day" / "ieee14-24h.json"
UCSDP = str(Path(sys.executable).with_name("ucsdp"))


def main() -> int:
    # The demo must not join a service that the user's own settings name.
    env = {name: value for name, value in environ.items() if not name.startswith("UCSDP_")}
    with (
        tempfile.TemporaryDirectory(prefix="ucsdp-demo-") as folder,
        subprocess.Popen(
            [UCSDP, "serve", "--port", "0", "--workers", "1", "--data-dir", folder],
            env=env | {"UCSDP_LOG_LEVEL": "warning"},
            stdout=subprocess.PIPE,
            text=True,
            process_group=0,  # Ctrl-C is for `submit`, which needs the service to stop its job.
        ) as service,
    ):
        try:
            assert service.stdout is not None
            found = re.search(r"http://\S+", service.stdout.readline())
            if found is None:
                return 1
            print(f"$ ucsdp serve\nserving at {found[0]}\n", flush=True)
            print(f"$ ucsdp submit {CASE.relative_to(CASE.parents[3])} --url {found[0]}", flush=True)
            with subprocess.Popen([UCSDP, "submit", str(CASE), "--url", found[0]], env=env) as submit:
                try:
                    return submit.wait()
                except KeyboardInterrupt:
                    return submit.wait()
        finally:
            service.terminate()
            service.wait()
            print("\nThe service has stopped. To keep one running, with its web page: ucsdp serve")


if __name__ == "__main__":
    sys.exit(main())
