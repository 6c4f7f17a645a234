import os
import sys

from omapd_cli import main

if __name__ == "__main__":
    # `python -m` puts the current folder first, where a verify.py would shadow our package.
    if sys.path[0] == os.getcwd():
        sys.path.append(sys.path.pop(0))
    main()
