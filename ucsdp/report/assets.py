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
