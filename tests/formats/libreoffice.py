"""Random instances go to a workbook, which LibreOffice saves again, and must read back the same.

python -m tests.formats.libreoffice FIRST COUNT
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import ucsdp
from tests.formats.random_tables import any_instance
from ucsdp.formats.workbook.writing import to_workbook

BATCH = 50


def faults(seeds, folder):
    instances = {folder / f"{seed}.xlsx": any_instance(seed) for seed in seeds}
    for path, instance in instances.items():
        path.write_bytes(to_workbook(instance))
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", folder / "saved", *instances]
    subprocess.run(command, check=True, capture_output=True)
    for path, instance in instances.items():
        for file in (path, folder / "saved" / path.name):
            try:
                if ucsdp.load(file).model_dump_json() != instance.model_dump_json():
                    yield f"{file.relative_to(folder)} reads back changed"
            except ucsdp.InputError as error:
                yield f"{file.relative_to(folder)} is refused: {error}"


def main(first, count):
    seeds, found = range(first, first + count), 0
    with tempfile.TemporaryDirectory() as folder:
        for at in range(0, count, BATCH):
            for fault in faults(seeds[at : at + BATCH], Path(folder)):
                found += 1
                print(fault, flush=True)
    print(f"{count} instances, before and after LibreOffice: {found} faults")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
