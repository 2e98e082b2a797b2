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
        self.traffic.update(collectives=1, gathers=1)
        return self._posted(value)

    def share(self, value):
        self.traffic.update(collectives=1)
        return self._posted(value)[0]

    def _posted(self, value):
        self._board[self.rank] = value
        self._barrier.wait()
        values = list(self._board)
        self._barrier.wait()
        return values

    def sum(self, values):
        self.traffic.update(collectives=1)
        return np.sum(self._posted(values.copy()), axis=0)

    def exchange(self, sends, receives):
        self.traffic.update(messages=len(sends), sent_bytes=sum(array.nbytes for _, array in sends))
        posted = self._posted([(rank, array.copy()) for rank, array in sends])
        queues = [[array for rank, array in messages if rank == self.rank] for messages in posted]
        for source, target in receives:
            array = queues[source].pop(0)
            assert array.shape == target.shape
            target[:] = array
        assert not any(queues), "a message was never received"

    def announce(self, notices, awaited):
        heard = {
            rank: sent[self.rank] for rank, sent in enumerate(self._posted(notices)) if self.rank in sent
        }
        assert sum(amount for amount, _ in heard.values()) == awaited
        return heard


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
