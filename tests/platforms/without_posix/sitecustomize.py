"""With this folder on PYTHONPATH, every Python process lacks what Windows lacks, and has its coarse clock.

psutil keeps its means, as it has others on Windows. With LNSFLOW_TEST_NO_PSUTIL set, it is gone too.
"""

import os
import select
import selectors
import signal
import stat
import subprocess
import sys
import time
import types

if os.environ.get("LNSFLOW_TEST_NO_PSUTIL"):
    sys.modules["psutil"] = None
else:
    import psutil

    for user in (psutil, psutil._psposix, psutil._psplatform):
        user.os, user.signal = types.SimpleNamespace(**vars(os)), types.SimpleNamespace(**vars(signal))

ABSENT = {
    os: "fork forkpty register_at_fork killpg setsid setpgid setpgrp getpgid getpgrp sched_getaffinity "
    "sched_setaffinity setpriority getpriority nice sysconf mkfifo wait wait3 wait4 O_DIRECTORY",
    signal: "SIGALRM SIGSTOP SIGCONT SIGKILL SIGHUP SIGPIPE SIGQUIT alarm setitimer pthread_kill pthread_sigmask",
    select: "poll epoll kqueue",
    selectors: "PollSelector EpollSelector KqueueSelector",
    time: "clock_gettime CLOCK_BOOTTIME",
}
for module, names in ABSENT.items():
    for name in names.split():
        vars(module).pop(name, None)
sys.modules.update(fcntl=None, resource=None, termios=None)
real_select, real_popen, real_clock = select.select, subprocess.Popen.__init__, time.monotonic


def select_sockets(readers, writers, others, timeout=None):
    for each in (*readers, *writers):
        if not stat.S_ISSOCK(os.fstat(each if isinstance(each, int) else each.fileno()).st_mode):
            raise OSError("select takes only sockets")
    return real_select(readers, writers, others, timeout)


def plain_popen(self, *arguments, **options):
    for option in ("process_group", "start_new_session", "preexec_fn", "pass_fds"):
        if options.get(option) is not None and options[option] is not False and options[option] != ():
            raise ValueError(f"{option} is not supported")
    real_popen(self, *arguments, **options)


select.select, subprocess.Popen.__init__ = select_sockets, plain_popen
selectors.SelectSelector._select = staticmethod(select_sockets)
selectors.DefaultSelector = selectors.SelectSelector
time.monotonic = lambda: real_clock() * 64 // 1 / 64
