from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import dspfast as dsp
from portfolio.books import mixed_book


@pytest.fixture
def ax():
    return Figure().subplots()


def test_one_name_has_a_line_for_each_order_sorted_by_horizon(ax):
    curves = mixed_book().survival([5, 1, 3], [1, 2])
    assert curves.plot(name="d", ax=ax) is ax
    assert [line.get_label() for line in ax.lines] == ["n = 1", "n = 2"]
    assert ax.lines[1].get_xdata().tolist() == [1, 3, 5]
    assert_allclose(ax.lines[1].get_ydata(), curves["d"][[1, 2, 0], 1])


def test_a_book_is_drawn_as_its_median(ax):
    curves = mixed_book().default_probability([1, 3])
    curves.plot(ax=ax)
    assert_allclose(ax.lines[0].get_ydata(), np.median(curves, axis=0))


@pytest.mark.parametrize("unit", [1, 0.01])
def test_the_bars_hold_the_mass_and_the_lines_mark_the_quantiles(ax, unit):
    law = mixed_book().loss_distribution(3, unit)
    law.plot(levels=[0.99, 0.9], ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1, abs=2e-4)
    assert [line.get_xdata()[0] for line in ax.lines] == [law.mean, *law.quantile([0.9, 0.99])]


@pytest.mark.parametrize(("rate", "scale"), [(0.01, "log"), (1, "linear")])
def test_a_towering_chance_of_no_loss_does_not_hide_the_rest(ax, rate, scale):
    assert dsp.Portfolio(dsp.Poisson(rate)).loss_distribution(1).plot(ax=ax).get_yscale() == scale


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_the_ending_picks_the_format(tmp_path, ending, start):
    dsp.Portfolio(dsp.Poisson([1, 2]), ["$^$", "_b"]).survival(1).plot(tmp_path / f"a.{ending}")
    dsp.Portfolio([]).loss_distribution(1).plot(tmp_path / f"b.{ending}")
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [start] * 2


def test_what_cannot_be_drawn_is_refused(tmp_path, ax):
    with pytest.raises(ValueError, match=r"must end in one of \.png"):
        mixed_book().survival(1).plot(tmp_path / "curves.txt")
    with pytest.raises(ValueError, match="nothing to plot"):
        mixed_book().survival([]).plot(ax=ax)
    with pytest.raises(ValueError, match="different horizons"):
        mixed_book().survival(np.arange(8), per_name=True).plot(ax=ax)


def test_any_name_is_shown_and_leaves_the_svg_whole(tmp_path):
    book = dsp.Portfolio(dsp.Poisson([1, 2, 3]), ["_hidden", "bell\a", "$5 and $6"])
    axes = book.survival(1).plot(tmp_path / "a.svg")
    shown = [text.get_text() for text in axes.get_legend().get_texts()]
    assert shown == ["n = 1", "_hidden", r"bell\x07", r"\$5 and \$6"]
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
