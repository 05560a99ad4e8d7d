"""Where jobs run. Each way yields them as they finish, and outlives a worker that dies."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait

from beatwarp.batch.jobs import Job
from beatwarp.batch.work import Outcome, failure
from beatwarp.errors import BeatwarpError, require_extra

Work = Callable[[Job], Outcome]
Finished = Generator[tuple[Job, Outcome], None, None]

_DIED = (
    "The process for this recording died, perhaps for lack of memory: "
    "run again with fewer processes, or take a part with --seconds."
)


def usable_processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(work: Work, jobs: Sequence[Job], processes: int) -> Finished:
    """One process means this one."""
    if processes == 1:
        yield from ((job, work(job)) for job in jobs)
        return
    # A death breaks a whole pool, so each process has a pool of its own.
    waiting, idle = deque(jobs), [_pool() for _ in range(min(processes, len(jobs)))]
    running: dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                job, pool = waiting.popleft(), idle.pop()
                running[pool.submit(work, job)] = job, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                died = isinstance(future.exception(), BrokenExecutor)
                idle.append(_pool() if died else pool)
                yield job, failure(_DIED) if died else future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _end_with_parent)


def _end_with_parent() -> None:
    """At Ctrl-C without a traceback, and also if the parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(
    work: Work, jobs: Sequence[Job], scheduler: str, tell: Callable[[str], None]
) -> Finished:
    require_extra("dask", "--scheduler", "distributed")
    from distributed import Client, KilledWorker, as_completed
    from distributed.comm import get_address_host_port

    try:
        get_address_host_port(scheduler)  # a client with a malformed address hangs as it closes
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError):
        raise BeatwarpError(
            f"No Dask scheduler answers at {scheduler}: check the address, as in "
            "tcp://host:8786, or leave out --scheduler to work on this computer."
        ) from None
    with client:
        if not client.nthreads():
            tell("The cluster has no workers yet: waiting for one.")
        futures = client.map(work, jobs, pure=False)
        by_key = {future.key: job for future, job in zip(futures, jobs, strict=True)}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = failure(_DIED)
            except Exception as error:
                outcome = failure(
                    f"The cluster failed with {error!r}: check that it is running, "
                    "with this version of beatwarp on the scheduler and on each worker."
                )
            future.release()
            yield by_key[future.key], outcome
