"""Makes one call of the API as a command: on the command's clock, interruptible, and with an exit code.

The call runs in a second thread. Python handles signals only between bytecodes of the main thread, and
a single step of the compiler can take longer than a user will wait after Ctrl-C.
"""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn, TypeVar

from vrpkit.budget import Budget, Stop
from vrpkit.command_thread import CommandThread
from vrpkit.errors import InputError

from .terminal import Terminal

REJECTED = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_PLAN = 4
INTERNAL_ERROR = 70
INTERRUPTED = 130

# How long an interrupted call may take to stop by itself. The rest of two seconds is for writing.
_GRACE_SECONDS = 1.2
_POLL_SECONDS = 0.02

Answer = TypeVar("Answer")


@dataclass
class Session:
    """`signals` grows by the time of each Ctrl-C or SIGTERM."""

    started: float = field(default_factory=time.monotonic)
    signals: list[float] = field(default_factory=list)

    def call(self, function: Callable[[], Answer], terminal: Terminal) -> Answer:
        """The function's answer. If it has none, say why and exit."""
        try:
            with terminal.showing_activity():
                return self._supervise(function)
        except InputError as error:
            terminal.error(str(error))
            self.exit(BAD_INPUT)
        except Stop:
            terminal.error("Interrupted before there was anything to write.")
            self.exit(INTERRUPTED)
        except MemoryError:
            terminal.error(
                "Out of memory. Try a smaller instance, fewer --threads or a lower --memory-limit."
            )
            self.exit(INTERNAL_ERROR)
        except Exception:
            # Python's own exit code for a crash would read as "the plan was rejected".
            terminal.notes(traceback.format_exc().splitlines())
            terminal.error("This is a bug in vrpkit. Please report it with the command and its input.")
            self.exit(INTERNAL_ERROR)

    def exit(self, code: int = 0) -> NoReturn:
        raise SystemExit(INTERRUPTED if self.signals else code)

    def _supervise(self, function: Callable[[], Answer]) -> Answer:
        budget = Budget(spent=time.monotonic() - self.started)
        if self.signals:
            budget.interrupt()
        worker = CommandThread(function, budget)
        worker.start()
        while worker.is_alive():
            if self.signals:
                budget.interrupt()
                overdue = time.monotonic() - self.signals[0] > _GRACE_SECONDS
                if overdue and (salvaged := budget.abandon()) is not None:
                    return salvaged
                # Only someone who keeps pressing Ctrl-C wants to leave without the plan.
                if self.signals[-1] - self.signals[0] > _GRACE_SECONDS:
                    raise Stop
            worker.join(_POLL_SECONDS)
        return worker.answer()
