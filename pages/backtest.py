"""An earlier address."""

from dlmcore.ui.frame.navigation import forward

forward("checks", "backtest")
