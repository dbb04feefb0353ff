"""PostgreSQL refuses to run as root, so root lends it a system account that can do little else."""

import fcntl
import os
import pwd
import stat
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from elicitation.notices import InputError, error

ACCOUNT = "equipoise-db"
USERADD = Path("/usr/sbin/useradd")

# Linux keeps a folder's access list in this attribute: a version, then (tag, rights, id) entries.
ACL = "system.posix_acl_access"
ACL_HEADER, ACL_ENTRY = struct.pack("<I", 2), struct.Struct("<HHI")
OWNER, NAMED_USER, GROUP, MASK, OTHERS, NO_ID = 0x01, 0x02, 0x04, 0x10, 0x20, 0xFFFFFFFF
PASS_THROUGH = 1


def run_as(*folders: Path) -> dict[str, Any]:
    """`Popen` arguments for a server that must reach these folders; none unless we are root."""
    if os.geteuid() != 0:
        return {}
    user = _account()
    for folder in folders:
        for step in (folder, *folder.parents):
            if not step.stat().st_mode & stat.S_IXOTH:
                _let_through(step, user.pw_uid)
    return {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}


def private_folder(path: Path) -> None:
    """Make a folder that only the server's account can enter, or take one over that is ours."""
    path.mkdir(mode=0o700, exist_ok=True)
    user = _account() if os.geteuid() == 0 else None
    found = path.lstat()
    if found.st_uid not in (os.geteuid(), user and user.pw_uid):
        raise InputError(
            error(
                "folder-of-another-user",
                f"{path} belongs to another user. Run Equipoise as that user, "
                "or set EQUIPOISE_DATA_DIR to a folder of your own.",
            )
        )
    path.chmod(0o700)
    if user and found.st_uid != user.pw_uid:  # Root's own: new, or a copy of a data folder.
        for entry in (path, *path.rglob("*")):
            os.chown(entry, user.pw_uid, user.pw_gid, follow_symlinks=False)


def _account() -> pwd.struct_passwd:
    with suppress(KeyError):
        return pwd.getpwnam(ACCOUNT)
    options = ["--system", "--no-create-home", "--home-dir=/nonexistent", "--shell=/bin/false"]
    # Two useradds at once can both succeed, and the second changes the first one's user id. So
    # processes take turns, by a lock on the program itself, which every one of them can open.
    with suppress(OSError), USERADD.open("rb") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        with suppress(KeyError):
            return pwd.getpwnam(ACCOUNT)
        subprocess.run([USERADD, *options, ACCOUNT], capture_output=True, check=False)
    try:
        return pwd.getpwnam(ACCOUNT)
    except KeyError:
        raise InputError(
            error(
                "no-database-user",
                f"The database cannot run as root, and the system user {ACCOUNT} could not be "
                "added. Add that user, run Equipoise as an ordinary user, or set DATABASE_URL.",
            )
        ) from None


def _let_through(folder: Path, uid: int) -> None:
    """Let one user pass through a closed folder, without listing or changing it."""
    mode = folder.stat().st_mode
    if sys.platform == "linux":
        rights = {(OWNER, NO_ID): mode >> 6 & 7, (GROUP, NO_ID): mode >> 3 & 7}
        rights[OTHERS, NO_ID] = mode & 7
        with suppress(OSError):
            entries = ACL_ENTRY.iter_unpack(os.getxattr(folder, ACL)[len(ACL_HEADER) :])
            rights = {(tag, who): allowed for tag, allowed, who in entries}
        rights[NAMED_USER, uid] = rights.get((NAMED_USER, uid), 0) | PASS_THROUGH
        rights[MASK, NO_ID] = rights.get((MASK, NO_ID), rights[GROUP, NO_ID]) | PASS_THROUGH
        packed = (ACL_ENTRY.pack(tag, rights[tag, who], who) for tag, who in sorted(rights))
        with suppress(OSError):
            os.setxattr(folder, ACL, ACL_HEADER + b"".join(packed))
            return
    print(f"{folder} has no access lists, so all users may now pass through it.", file=sys.stderr)
    folder.chmod(mode | stat.S_IXOTH)
