"""A result as one HTML file that needs nothing else."""

import base64
import gzip
import hashlib
import html
import json
from contextlib import suppress
from string import Template

from ..market.tables import TABLES, to_csv
from ..model.errors import InputError
from ..model.instance import Instance
from ..model.result import Result
from .assets import STATIC, content_policy, plotly_script
from .bundle import bundle
from .workbook import to_workbook, workbook_cells

MOST_WORKBOOK_CELLS = 300_000  # a larger workbook would make the report slow to write

_DOCUMENT = Template("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="$policy">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title · ucsdp report</title>
<link rel="icon" href="data:image/svg+xml;base64,$icon">
<style>$style</style>
</head>
<body>
<main id="main" class="report"><noscript>This report draws its charts with JavaScript.</noscript></main>
<script type="application/json" id="data">$data</script>
<script>$plotly</script>
<script>$views</script>
</body>
</html>
""")


def render(instance: Instance, result: Result, title: str) -> str:
    plotly = plotly_script().read_text(encoding="utf-8")
    views = bundle(STATIC / "report.js")
    hashes = (f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'" for script in (plotly, views))
    return _DOCUMENT.substitute(
        policy=content_policy(" ".join(hashes), origin="'none'"),
        title=html.escape(title),
        icon=_base64((STATIC / "icon.svg").read_bytes()),
        style="".join((STATIC / name).read_text(encoding="utf-8") for name in ("base.css", "views.css")),
        data=_data(instance, result, title),
        plotly=plotly,
        views=views,
    )


def _data(instance: Instance, result: Result, title: str) -> str:
    files = {f"{name}.csv": to_csv(result, name).encode() for name in TABLES}
    if workbook_cells(result) <= MOST_WORKBOOK_CELLS:
        with suppress(InputError):  # a text too long for Excel
            files["result.xlsx"] = to_workbook(instance.model_copy(update={"name": title}), result)
    data = {
        "title": title,
        "instance": instance.model_dump(mode="json", exclude_defaults=True),
        "result": result.model_dump(mode="json"),
        "files": {name: _base64(gzip.compress(content, 6, mtime=0)) for name, content in files.items()},
    }
    # With no "<" left, no id can close the script element that holds the data.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
