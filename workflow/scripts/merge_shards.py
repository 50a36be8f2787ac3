"""Join solved shards, numbering the rows as in the whole points file."""

import json
from collections.abc import Iterable, Iterator

from pipeline.files import atomic
from pipeline.job import Job, run_job


def lines(paths: Iterable[str]) -> Iterator[str]:
    for path in paths:
        with open(path, encoding="utf-8") as stream:
            yield from stream


def main(job: Job) -> None:
    with atomic(job.output.rows) as temporary, temporary.open("w", encoding="utf-8") as merged:
        for index, line in enumerate(lines(job.input)):
            row = {**json.loads(line), "index": index}
            if row.get("error"):
                print(f"point {index}: {row['error']}")
            merged.write(json.dumps(row) + "\n")


if __name__ == "__main__":
    run_job(main)
