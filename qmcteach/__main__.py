"""`python -m qmcteach` is the `qmcteach` command."""

from qmcteach.cli import main

raise SystemExit(main())
