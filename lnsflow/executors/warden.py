"""Kills the workers of a coordinator that has died. A paused or busy one cannot notice that by itself.

Each line of its input lists the workers that live.
"""

import signal
import sys

from lnsflow import system

if __name__ == "__main__":
    for number in system.stop_signals():
        signal.signal(number, signal.SIG_IGN)
    living = b""
    for line in sys.stdin.buffer:
        living = line if line.endswith(b"\n") else living
    for pid in living.split():
        system.kill(int(pid))
