"""Plug-ins that misbehave, but only on instances that take some finding."""

import os
import time


class PathOnly:
    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        if len({request.node for request in pending}) >= 4:
            return self.misbehave(pending)
        return [pending[0].node]

    def misbehave(self, pending):
        return [pending[0].node]


class Skips(PathOnly):
    def misbehave(self, pending):
        return [pending[-1].node]


class Raises(PathOnly):
    def misbehave(self, pending):
        raise ValueError("too many")


class Spins(PathOnly):
    def misbehave(self, pending):
        while True:
            try:
                time.sleep(0.01)
            except Exception:
                continue


class Dies(PathOnly):
    def misbehave(self, pending):
        os._exit(7)


class AlwaysRaises(PathOnly):
    def on_deadline(self, now, pending):
        raise ValueError("always")


class StallsOnce(PathOnly):
    def on_deadline(self, now, pending):
        if os.path.exists("stall"):
            os.remove("stall")
            time.sleep(60)
        return [pending[0].node]


class Hashing(PathOnly):
    def on_deadline(self, now, pending):
        return [request.node for request in pending[: 1 + hash(pending[0].node) % 3]]


class Timer(PathOnly):
    """Sound, but it wakes every 10 time units, however long the times."""

    alarm = None

    def on_arrival(self, request):
        self.alarm = self.alarm or request.arrival + 10

    def next_wakeup(self):
        return self.alarm

    def on_wakeup(self, now, pending):
        self.alarm += 10
        return [request.node for request in pending]
