"""The entry point. It imports next to nothing before it has started the clock and caught the signals."""

import gc
import os
import signal
import sys
import time

from vrpkit.runtime.collector import collect_rarely


def main() -> None:
    started = time.monotonic()
    signals: list[float] = []  # when each one came
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: signals.append(time.monotonic()))
    collect_rarely()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")

    from .commands import app
    from .pasted_places import with_whole_places
    from .refused_answer import rescuing_answer
    from .session import INTERRUPTED, Session
    from .terminal import mute_other_libraries

    mute_other_libraries()
    sys.argv = with_whole_places(sys.argv)
    try:
        with rescuing_answer(session := Session(started, signals)):
            app(prog_name="vrpkit", obj=session)
    except SystemExit as ending:
        if ending.code != INTERRUPTED:
            gc.freeze()  # Spares the shutdown a slow last look at those objects.
            raise
        # An abandoned solver may still be inside native code, which an orderly shutdown would pull away
        # from under it. All output is flushed as it is printed.
        os._exit(INTERRUPTED)
