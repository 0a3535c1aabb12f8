"""What tests must do another way on Windows."""

import ctypes
import os
import re
import signal
import sys

import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
only_on_windows = pytest.mark.skipif(not WINDOWS, reason="needs Windows")
sees_writers = pytest.mark.skipif(sys.platform == "darwin", reason="macOS does not tell who has a file open")

if WINDOWS:
    import win32security


def access_list(path):
    """In Windows' own notation, SDDL."""
    part = win32security.DACL_SECURITY_INFORMATION
    found = win32security.GetFileSecurity(str(path), part)
    return win32security.ConvertSecurityDescriptorToStringSecurityDescriptor(found, 1, part)


def set_access_list(path, entries):
    wanted = win32security.ConvertStringSecurityDescriptorToSecurityDescriptor(f"D:P{entries}", 1)
    win32security.SetFileSecurity(str(path), win32security.DACL_SECURITY_INFORMATION, wanted)


def is_private(path):
    if WINDOWS:
        # Everyone, Users and Authenticated Users.
        return not re.search(r";(WD|BU|AU)\)", access_list(path))
    return path.stat().st_mode & 0o077 == 0


def open_to_all(path):
    if WINDOWS:
        set_access_list(path, "(A;OICI;FA;;;WD)")
    else:
        path.chmod(0o777)


def link(path, target):
    try:
        path.symlink_to(target, target.is_dir())
    except OSError:
        if not WINDOWS:
            raise
    if not path.is_symlink():
        pytest.skip("this account may not make symbolic links")


def interrupt(process):
    """As from its terminal. The process must lead its own group."""
    if not WINDOWS:
        os.killpg(process.pid, signal.SIGINT)
    elif not ctypes.windll.kernel32.GetConsoleCP():
        pytest.skip("only a console can send Ctrl-Break")
    else:
        # Ctrl-C cannot be sent to one group.
        process.send_signal(signal.CTRL_BREAK_EVENT)
