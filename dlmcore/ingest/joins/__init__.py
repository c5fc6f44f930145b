"""Tables of people and vehicles, tied to the table of crashes."""
