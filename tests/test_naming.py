"""The user's words for the area and its zones."""

import pytest

from dlmcore.errors import InputError
from dlmcore.naming import Naming


@pytest.mark.parametrize(
    ("singular", "plural"),
    [
        ("borough", "boroughs"),
        ("county", "counties"),
        ("parish", "parishes"),
        ("commune", "communes"),
        ("barri", "barris"),
        ("valley", "valleys"),
        ("police area", "police areas"),
    ],
)
def test_either_form_gives_both(singular, plural):
    for typed in (singular, plural):
        naming = Naming(zones_called=typed)
        assert (naming.count(1), naming.count(2296)) == (f"1 {singular}", f"2,296 {plural}")


def test_an_irregular_plural_is_taken_as_given():
    naming = Naming(zones_called="Kreis / Kreise")
    assert (naming.zone, naming.zones, naming.whole_area) == ("Kreis", "Kreise", "All Kreise")


def test_only_our_own_words_are_changed():
    said = (
        "Expect 9 across all zones. Zones differ: a zone such as Zone 3 has a 20 mph zone; "
        "the single-zone model."
    )
    assert Naming("Paris", "arrondissements").reword(said, keep=["Zone 3", "20 mph zone"]) == (
        "Expect 9 in Paris. Arrondissements differ: an arrondissement such as Zone 3 has a 20 mph zone; "
        "the single-zone model."
    )
    assert Naming().reword(said) == said


def test_a_name_is_never_read_as_a_pattern_or_reworded_twice():
    naming = Naming(r"the \1 (zone", "school zones")
    once = naming.reword("No zone rose across all zones.")
    assert once == naming.reword(once) == r"No school zone rose in the \1 (zone."


def test_a_long_name_is_refused():
    with pytest.raises(InputError, match="Shorten it"):
        Naming("x" * 81)
