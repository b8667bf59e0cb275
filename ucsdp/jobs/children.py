"""A child process that is started again when it dies."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

from ..machine import die_with

log = logging.getLogger(__name__)

_STEADY_AFTER_S = 2.0
_LONGEST_PAUSE_S = 4.0


class Child:
    def __init__(
        self,
        role: str,
        command: Sequence[str],
        env: Mapping[str, str],
        pass_fds: Sequence[int] = (),
        *,
        last: bool = False,
    ) -> None:
        """The `last` child to stop is deaf to a SIGTERM sent to every process, and is stopped by SIGINT."""
        self.role = role
        self._stop_signal = signal.SIGINT if last else signal.SIGTERM
        self._launch = partial(
            subprocess.Popen[bytes],
            command,
            env=env,
            pass_fds=pass_fds,
            stdin=subprocess.DEVNULL,
            # Ctrl-C reaches only the parent, which then stops its children in the right order.
            process_group=0,
            preexec_fn=partial(_prepare, os.getpid(), last),
            # SIGXFSZ stays ignored: a file that can't grow is an error to report, not a core dump.
            restore_signals=False,
        )
        self._pause_s = 0.0
        self._restart_at: float | None = None
        self._start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def revive(self) -> None:
        """Start it again if it died; after ever longer pauses if it keeps dying at once."""
        if self.alive:
            return
        now = time.monotonic()
        if self._restart_at is None:
            steady = now - self._started_at > _STEADY_AFTER_S
            self._pause_s = 0.0 if steady else min(2 * self._pause_s + 0.1, _LONGEST_PAUSE_S)
            self._restart_at = now + self._pause_s
            log.warning("child died", extra={"role": self.role, "exit_code": self._process.returncode})
        if now >= self._restart_at:
            self._restart_at = None
            try:
                self._start()
            except OSError as error:
                log.error("child can't be started", extra={"role": self.role, "cause": str(error)})

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self._process = self._launch()
        log.debug("child started", extra={"role": self.role, "child_pid": self._process.pid})

    @staticmethod
    def stop_all(children: "Sequence[Child]", patience_s: float) -> None:
        for child in children:
            child._process.send_signal(child._stop_signal)
        give_up = time.monotonic() + patience_s
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child._process.wait(max(give_up - time.monotonic(), 0))
            child._process.kill()
            child._process.wait()


def _prepare(parent_pid: int, deaf: bool) -> None:
    die_with(parent_pid)
    if deaf:  # Blocked, because the program would put a handler of its own in place of an ignored signal.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
