import sys

from nparse.cli import main

sys.exit(main())
