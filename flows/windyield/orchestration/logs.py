"""One log record for an error that the user can act on, where Prefect would write several tracebacks."""

import logging
import re

from wind_physics.errors import InputError, RunError


class _OneMessage(logging.Filter):
    """The task that an error is raised in says it. The tasks and the flow around that only say that they failed."""

    _kind = ""  # the class of the last error

    def filter(self, record: logging.LogRecord) -> bool:
        # Where Prefect will try again, it has the error among the arguments.
        given = [*(record.exc_info or ()), *(record.args if isinstance(record.args, tuple) else ())]
        if error := next((each for each in given if isinstance(each, InputError | RunError)), None):
            if "is_logged" in vars(error):
                return False
            self._kind, vars(error)["is_logged"] = type(error).__name__, True
            record.msg, record.args, record.exc_info = "%s", (str(error),), None
        elif self._kind and re.match(rf"Finished in state Failed\(.* {self._kind}: ", record.getMessage()):
            record.msg, record.args = "Finished in state Failed", ()
        return True


_FILTER = _OneMessage()


def log_errors_once() -> None:
    """Only windyield's own errors are touched; a fault in the code keeps its traceback."""
    for name in ("flow_runs", "task_runs", "engine", "flow_engine"):
        logging.getLogger(f"prefect.{name}").addFilter(_FILTER)
