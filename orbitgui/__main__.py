import sys

from orbitgui.cli import main

sys.exit(main())
