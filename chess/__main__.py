import sys

from chess.cli import main

sys.exit(main())
