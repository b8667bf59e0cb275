import json
import subprocess
import sys


def ucsdp_command(folder, *arguments, **files):
    """Run `ucsdp` in `folder`, with each keyword saved there as NAME.json."""
    for name, document in files.items():
        (folder / f"{name}.json").write_text(json.dumps(document))
    command = [sys.executable, "-m", "ucsdp", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
