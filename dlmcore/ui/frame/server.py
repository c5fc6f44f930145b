"""Streamlit's own command, kept from contacting any host."""

from streamlit import net_util


def stop_address_lookups() -> None:
    """Streamlit asks a host on the internet for this computer's address, and has no setting against it.

    It does so whenever a page from another origin tries to connect, to see whether that origin is its own.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


if __name__ == "__main__":
    from streamlit.web.cli import main

    stop_address_lookups()
    main(prog_name="streamlit")
