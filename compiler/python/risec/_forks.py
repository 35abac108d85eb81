"""Keeps a fork from happening while another thread is inside the compiler, whose locks it would inherit."""

import os
import threading

# Reentrant, because a finaliser or a signal handler may call a kernel, or fork, in the middle of a call.
COMPILING = threading.RLock()

os.register_at_fork(
    before=COMPILING.acquire, after_in_parent=COMPILING.release, after_in_child=COMPILING.release
)
