#!/usr/bin/env python3
"""Runs urltally on a Dask cluster: one count for each shard, then a tree of merges.

Every worker needs the urltally command, and must see the inputs, the work
folder and the output under the same names. Dask does the scheduling and the retries.
"""

import argparse
import logging
import os
import shlex
import shutil
import subprocess
import sys
import uuid
from typing import List, Optional, Sequence, Tuple

from distributed import Client, Future, KilledWorker

FAILED = 1
PARTIAL = 3

# Where a task wrote to, its exit status, and all that it and the tasks before it logged.
Outcome = Tuple[str, int, str]


class UrltallyFailed(Exception):
    """Its arguments are the exit status and what the command logged."""


def run(command: Sequence[str], target: str, *parts: Outcome) -> Outcome:
    """Runs urltally, on the tallies of earlier tasks if any. Files are replaced atomically, so a rerun does no harm."""
    arguments = [*command, *(path for path, _, _ in parts)]
    done = subprocess.run(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    log = "".join(earlier for _, _, earlier in parts) + done.stderr.decode(errors="replace")
    if done.returncode not in (0, PARTIAL):
        raise UrltallyFailed(done.returncode, log)
    return target, done.returncode, log


def submit_job(client: Client, options: argparse.Namespace, folder: str) -> Future:
    urltally = shlex.split(options.command)
    retrying = {"retries": options.retries, "pure": False}
    level: List[Future] = []
    for shard in range(options.shards):
        tally = f"{folder}/shard-{shard}.tally"
        flags = ["--shard", f"{shard}/{options.shards}", "--save", tally, "--top", "0", "--log-level", "warn"]
        command = [*urltally, "count", *shlex.split(options.count_flags), *flags, "--", *options.inputs]
        level.append(client.submit(run, command, tally, **retrying))

    depth = 0
    while len(level) > options.fan_in:
        depth += 1
        groups = [level[start:start + options.fan_in] for start in range(0, len(level), options.fan_in)]
        level = []
        for number, group in enumerate(groups):
            tally = f"{folder}/merge-{depth}-{number}.tally"
            command = [*urltally, "merge", "--save", tally, "--top", "0", "--quiet"]
            level.append(client.submit(run, command, tally, *group, **retrying))

    command = [*urltally, "merge", *shlex.split(options.output_flags), "--output", options.output]
    return client.submit(run, command, options.output, *level, **retrying)


def is_in_bucket(text: str) -> bool:
    return text.lower().startswith(("s3://", "az://"))


def location(text: str) -> str:
    """Workers have working folders of their own."""
    return text if is_in_bucket(text) else os.path.abspath(text)


def parse_arguments(argv: Optional[Sequence[str]]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", nargs="+", type=location, help="files, folders, globs, or s3:// or az:// prefixes")
    parser.add_argument("-o", "--output", required=True, type=location, help="a file, or an s3:// or az:// object")
    parser.add_argument("--work-dir", type=location, help="for the tallies in between (default: beside the output)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler (default: start a local cluster)")
    parser.add_argument("--workers", type=int, default=2, help="processes of the local cluster (default: 2)")
    parser.add_argument("--shards", type=int, default=8, help="count tasks (default: 8)")
    parser.add_argument("--fan-in", type=int, default=16, help="tallies in each merge (default: 16)")
    parser.add_argument("--retries", type=int, default=2, help="of each task that fails (default: 2)")
    parser.add_argument("--command", default="urltally", help="how workers start urltally")
    parser.add_argument("--count-flags", default="", help="as in --count-flags='-c /etc/rules.yaml --memory 2G'")
    parser.add_argument("--output-flags", default="", help="for the last merge, as in --output-flags='--top 100'")
    options = parser.parse_args(argv)
    if options.shards < 1 or options.workers < 1 or options.fan_in < 2:
        parser.error("--shards and --workers must be at least 1, and --fan-in at least 2")
    return options


def connect(options: argparse.Namespace) -> Client:
    if options.scheduler:
        return Client(options.scheduler)
    # urltally has threads of its own, so each Dask worker runs one task at a time.
    return Client(
        n_workers=options.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        silence_logs=logging.ERROR,
    )


def main(argv: Optional[Sequence[str]] = None) -> int:
    options = parse_arguments(argv)
    folder = f"{(options.work_dir or os.path.dirname(options.output)).rstrip('/')}/.urltally-{uuid.uuid4().hex}"
    is_local = not is_in_bucket(folder)
    try:
        if is_local:
            os.makedirs(folder)
        with connect(options) as client:
            _, status, log = submit_job(client, options, folder).result()
    except UrltallyFailed as failure:
        status, log = failure.args
    except (OSError, KilledWorker) as error:
        status, log = FAILED, f"{error}. Check --scheduler, --command and --work-dir, and the workers' logs\n"
    finally:
        if is_local:
            shutil.rmtree(folder, ignore_errors=True)
    sys.stderr.write(log)
    return int(status) if status >= 0 else FAILED


if __name__ == "__main__":
    sys.exit(main())
