"""The old home of `READER_WARNINGS`, until the readers import it from `input_warnings`."""

from .input_warnings import READER_WARNINGS as READER_WARNINGS
