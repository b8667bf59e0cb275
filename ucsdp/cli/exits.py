"""The exit codes that scripts rely on."""

from enum import IntEnum


class ExitCode(IntEnum):
    SCHEDULE = 0
    FAILURE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_SOLUTION = 4
