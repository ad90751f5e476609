"""`python -m signboard`."""

from signboard.cli import main

main()
