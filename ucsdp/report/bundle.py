"""Join the page's JavaScript modules into one script, since a lone file can't import its neighbours.

It knows the two forms that those modules use: `import { a, b } from "./file.js";` and `export` before a
`const`, `function` or `class`.
"""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|class|function|async function) (\w+))", re.MULTILINE)


def bundle(entry: Path) -> str:
    names: dict[Path, str] = {}
    parts = ['"use strict";']

    def add(path: Path) -> str:
        """Append a module after those that it imports, and return the name that holds its exports."""
        path = path.resolve()
        if path not in names:
            source = path.read_text(encoding="utf-8")
            exports = ", ".join(name for _, name in _EXPORT.findall(source))
            source = _IMPORT.sub(lambda found: f"const {found[1]} = {add(path.parent / found[2])};", source)
            source = _EXPORT.sub(r"\1", source)
            names[path] = f"module{len(names)}"
            parts.append(f"const {names[path]} = (() => {{\n{source}\nreturn {{ {exports} }};\n}})();")
        return names[path]

    add(entry)
    return "\n".join(parts)
