import pytest

from geonb._core.wording import size_in_words, some


@pytest.mark.parametrize(
    ("count", "words"),
    [(0, "0 bytes"), (999, "999 bytes"), (9_960, "10 kB"), (999_600, "1.0 MB"), (2_449_000_000, "2.4 GB")],
)
def test_sizes_are_rounded_in_the_unit_that_fits(count, words):
    assert size_in_words(count) == words


def test_a_long_list_is_cut_and_counted():
    assert some(["alpha", 2, "c", "d"], most=2, longest=3) == "alp, 2 and 2 more"
    assert some("ab", most=2) == "a, b"
