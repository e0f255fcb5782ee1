"""Shares numbered tasks among forked processes.

A fork hands over a lambda or a closure as it is, and imports no main module again. The standard pools can neither
bound the results that wait for an earlier one, nor end a busy worker and also notice a dead one.
"""

import multiprocessing
import os
import signal
import warnings
from collections import deque
from collections.abc import Callable, Generator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TypeVar

import numpy as np

T = TypeVar("T")

# The tasks that a worker holds, so that it never waits for the next.
_QUEUED = 2
# For each worker, the tasks that may be given out beyond the first unfinished one.
_AHEAD = 8


def available_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[int], T], tasks: int, cores: int) -> Generator[T, None, None]:
    """The results of the tasks 0, 1, and so on. Closing the generator ends the workers."""
    # A worker of a pool may not have children.
    if min(cores, tasks) <= 1 or multiprocessing.current_process().daemon:
        yield from map(work, range(tasks))
        return
    workers: dict[Connection, BaseProcess] = {}
    try:
        for _ in range(min(cores, tasks)):
            _start(work, workers)
        yield from _share(workers, tasks)
    finally:
        for process in workers.values():
            process.kill()
        for pipe, process in workers.items():
            process.join()
            pipe.close()


def _start(work: Callable[[int], object], workers: dict[Connection, BaseProcess]) -> None:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_serve, args=(work, theirs, [ours, *workers]))
    process.daemon = True
    with warnings.catch_warnings():
        # A notebook always has threads. The worker takes none of their locks.
        warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
        process.start()
    workers[ours] = process
    theirs.close()


def _share(workers: dict[Connection, BaseProcess], tasks: int) -> Generator[T, None, None]:
    queues: dict[Connection, deque[int]] = {pipe: deque() for pipe in workers}
    results: dict[int, tuple[bool, T]] = {}
    given = 0
    for wanted in range(tasks):
        while wanted not in results:
            pipe = min(queues, key=lambda pipe: len(queues[pipe]))
            try:
                if len(queues[pipe]) < _QUEUED and given < min(tasks, wanted + _AHEAD * len(workers)):
                    pipe.send(given)
                    queues[pipe].append(given)
                    given += 1
                    continue
                ready = wait(list(workers))
                for pipe in (pipe for pipe in workers if pipe in ready):
                    result = pipe.recv()
                    results[queues[pipe].popleft()] = result
            except (EOFError, ConnectionError):
                workers[pipe].join()
                raise RuntimeError(f"a worker has died with the exit code {workers[pipe].exitcode}") from None
        has_failed, result = results.pop(wanted)
        if has_failed and isinstance(result, Exception):
            raise result
        yield result


def _serve(work: Callable[[int], object], pipe: Connection, inherited: list[Connection]) -> None:
    # Ctrl-C reaches the parent too, which ends the workers. If it dies, its ends of the pipes close.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for end in inherited:
        end.close()
    np.random.seed()
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                result = False, work(task)
            except (ValueError, RuntimeError, MemoryError) as error:
                result = True, error
            pipe.send(result)
