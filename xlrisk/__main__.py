import sys

from xlrisk.cli.main import main

sys.exit(main())
