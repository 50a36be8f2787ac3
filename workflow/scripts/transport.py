"""Run one transport, and record what it cost and where it ran."""

from pipeline.files import write_json
from pipeline.job import Job, run_job
from pipeline.provenance import provenance
from pipeline.runs import Run
from pipeline.timed import timed_transport


def main(job: Job) -> None:
    record = timed_transport(job.params.system, Run.named(job.wildcards.run), job.threads, job.output.state)
    write_json(job.output.record, {**record, **provenance(job.input)})


if __name__ == "__main__":
    run_job(main)
