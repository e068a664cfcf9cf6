"""How the launcher enters a slot."""

import sys

from gateway.cli.main import main

raise SystemExit(main(sys.argv[1:]))
