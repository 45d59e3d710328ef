"""`python -m spinflux`."""

import sys

from spinflux.cli import main

sys.exit(main())
