"""A local worker: it reads tasks from stdin and writes replies to stdout, and ends when its parent does."""

import os
import pickle
import queue
import sys
import threading
from contextlib import suppress

from vrpkit.collector import collect_rarely
from vrpkit.workers import tasks


def main() -> None:
    collect_rarely()
    # Whatever a task prints must not get between the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(waiting,), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            pickle.dump(tasks.run(waiting.get(), "parent", tasks.__version__), replies)
            replies.flush()
    os._exit(0)


def _listen(waiting: "queue.SimpleQueue[bytes]") -> None:
    """A message is a task, or None for an interrupt. The pipe closes even if the parent is killed."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if (task := pickle.load(sys.stdin.buffer)) is None:
                tasks.interrupt_running("parent")
            else:
                waiting.put(task)
    os._exit(0)


if __name__ == "__main__":
    main()
