"""The old address of the ranking, which is now on the Zones page."""

from dlmcore.ui.frame.navigation import MOVED, go

go(MOVED["priorities"])
