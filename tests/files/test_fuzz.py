"""A quick slice of `fuzz.py`."""

from files import fuzz


def test_a_damaged_file_ends_in_a_book_or_a_clear_error():
    assert {fuzz.check_damaged_file(seed) for seed in range(100)} == {"book", "error"}


def test_a_sound_file_is_read_exactly_in_any_dialect():
    assert {fuzz.check_sound_file(seed) for seed in range(60)} == {"exact"}


def test_the_fast_and_the_careful_splitter_agree():
    assert {fuzz.check_both_splitters(seed) for seed in range(100)} == {"agreed"}
