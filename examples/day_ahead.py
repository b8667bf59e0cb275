"""Clear one day after another through the service. Each day starts from where the last one ended.

python examples/day_ahead.py OUT_DIR examples/days/monday.json examples/days/tuesday.json
"""

import argparse
import os
import sys
from pathlib import Path

import ucsdp

OPTIONS = {"gap": 1e-3, "time_limit_s": 120}


def clear(client: ucsdp.Client, files: list[Path], out_dir: Path) -> None:
    previous = None
    for file in files:
        instance = ucsdp.load(file)
        job = client.submit(instance, OPTIONS, initial_from=previous)
        result = client.wait(job.id, on_iteration=show_progress)
        if not result.has_schedule:
            sys.exit(
                "\n".join([f"{file.stem}: {result.outcome}", *(why.message for why in result.diagnosis)])
            )

        # The service's copy of the instance has the initial state that was carried over.
        if violations := ucsdp.verify(client.instance(job.id), result):
            sys.exit(f"{file.stem}: {violations[0].message}")

        folder = out_dir / file.stem
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "result.json").write_text(result.model_dump_json(), encoding="utf-8")
        for name, table in client.tables(job.id).items():
            (folder / f"{name}.csv").write_bytes(table.encode())
        print(f"{file.stem}: {result.outcome}, cost {result.total_cost:.2f}, job {job.id}")
        previous = {"job": job.id, "period": instance.periods}


def show_progress(step: ucsdp.Iteration) -> None:
    if step.gap is not None:
        print(f"  {step.elapsed_s:5.1f} s  gap {step.gap:.3%}", file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Clear consecutive days through a ucsdp service.")
    parser.add_argument("out_dir", type=Path)
    parser.add_argument("days", type=Path, nargs="+")
    arguments = parser.parse_args()
    url = os.environ.get("UCSDP_URL", "http://127.0.0.1:8000")
    try:
        with ucsdp.Client(url, api_key=os.environ.get("UCSDP_API_KEY")) as client:
            clear(client, arguments.days, arguments.out_dir)
    except ucsdp.Error as error:
        sys.exit(str(error))
