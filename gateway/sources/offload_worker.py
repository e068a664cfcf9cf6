"""The process that `offload` starts. Pickled calls come in; each outcome goes out, pickled, behind its length."""

import os
import pickle

from gateway.boot.handover import parent_death_hook
from gateway.driver.work import run_at_once


def main() -> None:
    parent_death_hook()()  # a job that hangs would never notice that its input has closed
    os.nice(5)
    with open(0, "rb") as requests, open(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # what a job prints goes to the log, not into its reply
        while requests.peek(1):
            work = run_at_once(*pickle.load(requests))
            try:
                reply = pickle.dumps((work.result, work.error))
            except Exception as error:  # noqa: BLE001 - pickling can raise anything
                reply = pickle.dumps((None, f"the result cannot be pickled: {error}"))
            replies.write(len(reply).to_bytes(8) + reply)
            replies.flush()


if __name__ == "__main__":
    main()
