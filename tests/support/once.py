"""What is slow to build and only read afterwards is built once in a run, by the first worker that wants it."""

import fcntl
import os
import shutil


def once(tmp_path_factory, name, build):
    """`build` gets an empty folder, and returns the path of what it has made there."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    folder, made = shared / f"once-{name}", shared / f"once-{name}.made"
    with (shared / f"once-{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not made.is_symlink():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            made.symlink_to(build(folder))
    return made.readlink()
