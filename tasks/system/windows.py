"""What Python's own file functions cannot tell or do on Windows. Import it only there."""

import sys
import winreg
from contextlib import suppress
from functools import cache
from pathlib import Path

import ntsecuritycon
import pywintypes
import win32api
import win32file
import win32security
import winerror

# mypy checks the rest only for Windows.
assert sys.platform == "win32"

# The system and the administrators, who like root can read everything anyway.
_MACHINE = ("S-1-5-18", "S-1-5-32-544")
# These stand for whoever owns a file.
_ANY_OWNER = ("S-1-3-0", "S-1-3-4")
_SHARE_ALL = win32file.FILE_SHARE_READ | win32file.FILE_SHARE_WRITE | win32file.FILE_SHARE_DELETE


@cache
def longest_path() -> int | None:
    settings = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, settings) as key:
        if winreg.QueryValueEx(key, "LongPathsEnabled")[0]:
            return None
    # MAX_PATH counts a closing null.
    return 259


def is_exposed(path: Path) -> bool:
    """Whether the access list lets anyone else in. A disk without such lists, as with FAT, lets everyone in."""
    try:
        entries = _security(path).GetSecurityDescriptorDacl()
        if entries is None:
            return True
        trusted = {*_insiders(path), *_ANY_OWNER}
        return any(
            kind != ntsecuritycon.ACCESS_DENIED_ACE_TYPE and win32security.ConvertSidToStringSid(who) not in trusted
            for (kind, _), *_, who in map(entries.GetAce, range(entries.GetAceCount()))
        )
    # pywin32 cannot read every kind of entry.
    except (pywintypes.error, NotImplementedError):
        return True


def make_private(path: Path) -> None:
    """Replace the access list, and with it what all below a folder inherit. `is_exposed` tells whether it took."""
    handed_down = ntsecuritycon.OBJECT_INHERIT_ACE | ntsecuritycon.CONTAINER_INHERIT_ACE if path.is_dir() else 0
    with suppress(pywintypes.error):
        entries = win32security.ACL()
        for who in map(win32security.ConvertStringSidToSid, sorted(_insiders(path))):
            entries.AddAccessAllowedAceEx(win32security.ACL_REVISION, handed_down, ntsecuritycon.FILE_ALL_ACCESS, who)
        uninherited = win32security.DACL_SECURITY_INFORMATION | win32security.PROTECTED_DACL_SECURITY_INFORMATION
        win32security.SetNamedSecurityInfo(
            str(path), win32security.SE_FILE_OBJECT, uninherited, None, None, entries, None
        )
        if is_exposed(path):
            # Wine adds the parent's entries all the same. This call sets the list as it is, but hands nothing down.
            exact = win32security.SECURITY_DESCRIPTOR()
            exact.SetSecurityDescriptorDacl(True, entries, False)
            win32security.SetFileSecurity(str(path), win32security.DACL_SECURITY_INFORMATION, exact)


def may_write(path: Path) -> bool:
    """`os.access` looks at the read-only mark alone, and so calls every folder writable."""
    error = _error_on_opening(path, ntsecuritycon.FILE_WRITE_DATA, _SHARE_ALL)
    return error not in (winerror.ERROR_ACCESS_DENIED, winerror.ERROR_WRITE_PROTECT)


def is_being_written(path: Path) -> bool:
    """Whether a program has the file open for writing, or to itself."""
    error = _error_on_opening(path, win32file.GENERIC_READ, _SHARE_ALL & ~win32file.FILE_SHARE_WRITE)
    return error == winerror.ERROR_SHARING_VIOLATION


def _error_on_opening(path: Path, access: int, sharing: int) -> int | None:
    folders_too = win32file.FILE_FLAG_BACKUP_SEMANTICS
    try:
        win32file.CreateFile(str(path), access, sharing, None, win32file.OPEN_EXISTING, folders_too, None).Close()
    except pywintypes.error as error:
        return int(error.winerror)
    return None


def _security(path: Path) -> "pywintypes.SECURITY_DESCRIPTORType":
    wanted = win32security.OWNER_SECURITY_INFORMATION | win32security.DACL_SECURITY_INFORMATION
    return win32security.GetNamedSecurityInfo(str(path), win32security.SE_FILE_OBJECT, wanted)


def _insiders(path: Path) -> set[str]:
    """The owner counts beside this user, since a file server may know the user under another account."""
    token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), win32security.TOKEN_QUERY)
    user, _ = win32security.GetTokenInformation(token, win32security.TokenUser)
    owner = _security(path).GetSecurityDescriptorOwner()
    return {*_MACHINE, *(win32security.ConvertSidToStringSid(who) for who in (user, owner) if who is not None)}
