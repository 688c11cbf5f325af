"""A small book, written out and built by hand, and a comparison of books."""

import io

import numpy as np

import dspfast as dsp

CLEAN = """\
name,model,speed,mean,vol,intensity,a,b,C,M,Y,exposure
Société Aulne,CIR,0.5,0.02,0.1,0.015,,,,,,1250000
007,GammaOU,0.4,,,0.01,1.125,40,,,,250000.5
NA,CMY,,,,,,,0.05,2,-0.5,400
"""

BOOK = dsp.Portfolio(
    [dsp.CIR(0.5, 0.02, 0.1, 0.015), dsp.GammaOU(0.4, 1.125, 40, 0.01), dsp.CMY(0.05, 2, -0.5)],
    names=["Société Aulne", "007", "NA"],
    exposure=[1250000, 250000.5, 400],
)


def read(content, factors=None, **options):
    """The book in a file that holds `content`."""
    files = [
        io.BytesIO(x.encode() if isinstance(x, str) else x) if isinstance(x, str | bytes) else x
        for x in (content, factors)
    ]
    return dsp.read_portfolio(*files, **options)


def assert_same(book, expected):
    """The same names and exposures, and the same bits of survival."""
    assert book.names.to_list() == expected.names.cast(str).to_list()
    np.testing.assert_array_equal(book.exposure, expected.exposure)
    question = ([0.7, 2, 6], [1, 3])
    np.testing.assert_array_equal(book.survival(*question), expected.survival(*question))
