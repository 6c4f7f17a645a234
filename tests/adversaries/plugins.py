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
