"""How the launcher enters a slot."""

import sys

from gateway.ota.slot_watch import WATCH


def _command() -> int:
    from gateway.cli.main import main  # under the watch, since any module may be damaged

    return main(sys.argv[1:])


raise SystemExit(WATCH.run(_command))
