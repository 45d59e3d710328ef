"""`python -m spinflux`, for where the command is not on the path."""

from spinflux.cli import main

raise SystemExit(main())
