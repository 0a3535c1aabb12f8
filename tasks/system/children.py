"""Child processes that take their orders through a pipe, and end when it closes."""

import os
import subprocess
import sys
from typing import Any, BinaryIO

# Options for `Popen` that keep Ctrl-C from the child, so that its parent decides when it ends.
if sys.platform == "win32":
    SHIELDED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    SHIELDED: dict[str, Any] = {"start_new_session": True}


def pipe_from_parent() -> BinaryIO:
    """In a child: the pipe that came as standard input, which is empty from now on.

    On Windows, numpy and scipy examine standard input as they load, and wait there until any read of it has ended.
    So a thread that listens for the parent must read this instead.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    empty = os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return pipe
