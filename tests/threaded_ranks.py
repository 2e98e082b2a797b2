"""Ranks as threads of this process, for tests that need more launches than MPI could afford."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pampi.base.comm import Group


class ThreadGroup(Group):
    def __init__(self, rank, board, barrier):
        super().__init__()
        self.rank, self.size, self._board, self._barrier = rank, len(board), board, barrier

    def collect(self, value):
        self._board[self.rank] = value
        self._barrier.wait()
        values = list(self._board)
        self._barrier.wait()
        return values

    def gather(self, record):
        return np.array(self.collect(record.copy()))

    def sum(self, values):
        return self.gather(values).sum(axis=0)

    def exchange(self, sends, receives):
        posted = self.collect([(rank, array.copy()) for rank, array in sends])
        queues = [[array for rank, array in messages if rank == self.rank] for messages in posted]
        lengths = []
        for source, target in receives:
            array = queues[source].pop(0)
            target[: len(array)] = array
            lengths.append(array.size)
        assert not any(queues), "a message was never received"
        return lengths


def on_ranks(count, action):
    """What `action(group)` returns on each rank."""
    board, barrier = [None] * count, threading.Barrier(count, timeout=60)

    def work(rank):
        try:
            return action(ThreadGroup(rank, board, barrier))
        except threading.BrokenBarrierError:
            raise
        except BaseException:
            barrier.abort()
            raise

    with ThreadPoolExecutor(count) as pool:
        futures = [pool.submit(work, rank) for rank in range(count)]
    futures_by_blame = sorted(futures, key=lambda f: isinstance(f.exception(), threading.BrokenBarrierError))
    for future in futures_by_blame:
        future.result()
    return [future.result() for future in futures]
