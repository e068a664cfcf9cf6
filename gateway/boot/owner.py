"""Root gives way to the gateway's own user, so that it neither runs that user's code nor leaves files of root's."""

import os
import pwd
from pathlib import Path


def become_owner_of(data_dir: Path) -> None:
    """Does nothing unless this is root, and the folder is another user's."""
    owner = data_dir.stat()
    if os.geteuid() != 0 or owner.st_uid == 0:
        return
    try:
        os.initgroups(pwd.getpwuid(owner.st_uid).pw_name, owner.st_gid)
    except KeyError:
        os.setgroups([])
    os.setgid(owner.st_gid)
    os.setuid(owner.st_uid)
