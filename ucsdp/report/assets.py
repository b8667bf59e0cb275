"""Where the page's files are."""

from importlib.util import find_spec
from pathlib import Path

from ..model.errors import Error

STATIC = Path(__file__).parent / "static"


def plotly_script() -> Path:
    """plotly.js as its Python package ships it, found without the time that importing it takes."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise Error("the charts need the package plotly; install it with `pip install plotly`")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def content_policy(scripts: str, *, origin: str) -> str:
    """A Content-Security-Policy that runs only `scripts` and fetches only from `origin`."""
    sources = "" if origin == "'none'" else f"{origin} "
    # plotly.js writes style elements, and draws heat maps as data URLs.
    return (
        f"default-src {origin}; script-src {scripts}; style-src {sources}'unsafe-inline'; "
        f"img-src {sources}data: blob:; object-src 'none'; base-uri 'none'; form-action 'none'"
    )
