"""`python -m dspfast`."""

from ._cli import main

main()
