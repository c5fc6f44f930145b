"""Who can reach the workspace through the app."""

from __future__ import annotations

from ipaddress import ip_address

LOOPBACK = "127.0.0.1"


def exposure_warning(address: str | None) -> str:
    """Empty if a server on this address can be reached from this computer only."""
    try:
        private = address == "localhost" or ip_address(address or "").is_loopback
    except ValueError:
        private = False
    if private:
        return ""
    return (
        "Collision Outlook is open to the network and has no log-in. "
        "Anyone who can reach this computer can read, change and delete every study."
    )
