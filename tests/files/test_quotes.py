"""A quotes file gives the same quotes in whatever form it comes."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from dspfast._files.quotes import QuoteRequest, read_quotes, read_tranche_quotes
from files.test_workbooks import workbook

SPREADS = [[0.005, 0.008], [0.01, 0.015]]
BP, PERCENT = "\nAlder,50,80\nBirch,100,150", "\nAlder,.5,.8\nBirch,1,1.5"
LONG = "\nAlder,1Y,50\nAlder,5Y,80\nBirch,1Y,100\nBirch,5Y,150"
SIDES = "\nAlder,48,52,79,81\nBirch,100,,145,155"


def read(content, recovery=0.4, **request):
    source = content.encode() if isinstance(content, str) else content
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    return read_quotes(source, QuoteRequest(recovery=recovery, **request))


def assert_usual(quotes):
    assert quotes.names.to_list() == ["Alder", "Birch"]
    assert quotes.maturities.tolist() == [1, 5]
    assert_allclose(quotes.spreads, SPREADS, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "ShortName,ParSpread1Y,5YearSpread" + BP,
        "name,X1Y,X5.Years..bp." + BP,
        ",cds_1y_mid,CDS 5Y mid" + BP,
        "name,spread_1y_pct,5Y percent" + PERCENT,
        "name,TenorYears,parspread" + LONG,
        "name,tenor,Par.Spread" + LONG.replace(",1Y", ",X1Y"),
        "name,tenor_months,mid" + LONG.replace("1Y", "12").replace("5Y", "60"),
        "name,tenor,spread,unit\nAlder,1,.5,%\nAlder,5,80,bp\nBirch,1,.01,decimal\nBirch,5,150,",
        "name,1Y,5Y,5Y change,Spread5YMid,pct_1d\nAlder,50,80,1,2,3\nBirch,100,150,1,2,3",
        "ticker,tenor,cds_spread,cds_5y" + LONG.replace("0\n", "0,7\n"),
        # Units outside the titles.
        ",Spread (%),\nname,1Y,5Y" + PERCENT,
        '"Spreads in percent, recovery in bp"\n\nname,1Y,5Y' + PERCENT,
        "Unit,%\nname,1Y,5Y" + PERCENT,
        "All in decimals\nname,1Y,5Y\nAlder,.005,.008\nBirch,.01,.015",
        "name,1Y,5Y\n,%,%" + PERCENT,
        "Name,,Spread \uff08%\uff09\n,1Y,5Y" + PERCENT,
        ",%,bp\nname,1Y,5Y\nAlder,.5,80\nBirch,1,150",
        "Spreads (bp)\nname,1Y,5Y\nAlder,0.5%,80\nBirch,100,1.5%",
        "Top 10% by spread\nRecovery in %\n% change below\nname,1Y,5Y" + BP,
        "Quote,Mid,Coupon\n\nname,1Y,5Y" + BP,
        "Currency,EUR,Date,2031-03-04\nname,1Y,5Y" + BP,
        # Two rows of titles.
        "Name,Par spread,\n,1Y,5Y" + BP,
        "Name,1Y,,5Y,\n,Bid,Ask,Bid,Ask" + SIDES,
        ",1Y,,5Y,\nName,Bid,Ask,Bid,Ask" + SIDES,
        ",Spread,,Change,\nName,1Y,5Y,1Y,5Y\nAlder,50,80,1,2\nBirch,100,150,3,4",
        ",spread,spread\ntenor,1Y,5Y\nname,," + BP,
        # Names across.
        "tenor,Alder,Birch,Remarks\n5,80,150,checked\n1,50,100,",
        "Close of day\n;Alder;Birch\n1Y;50,0;100\n5Y;80;150",
        "name,Alder,Birch\nsector,a,b\n1Y,50,100\n5Y,80,150",
        "date,Maturity,Alder (%),Birch\nMay,1Y,.5,100\nMay,5Y,.8,150",
        "tenor,Alder,Birch\n,%,bp\n1Y,.5,100\n5Y,.8,150",
    ],
)
def test_every_form_gives_the_same_quotes(text):
    assert_usual(read(text))


def test_workbooks_and_frames_may_have_those_forms_too():
    rows = [["Name", "Spread (%)"], [None, "1Y", "5Y"], ["Alder", 0.5, 0.8], ["Birch", 1, 1.5]]
    assert_usual(read(workbook(sheet=rows, merged=["A1:A2", "B1:C1"])))
    rows = [
        ["name", "tenor", "spread"],
        ["Alder", 1, 50],
        [None, 5, 80],
        ["Birch", 1, 100],
        [None, 5, 150],
    ]
    assert_usual(read(workbook(sheet=rows, merged=["A2:A3", "A4:A5"])))
    across = pd.DataFrame(
        {"Alder": [50, 80], "Birch": [100.0, 150]}, pd.Index([1, 5], name="tenor")
    )
    assert_usual(read(across))
    assert_usual(
        read(workbook(sheet=[["tenor", *across], *across.reset_index().to_numpy().tolist()]))
    )
    pl.from_pandas(across.reset_index()).write_parquet(content := io.BytesIO())
    assert_usual(read(content.getvalue()))


def test_the_option_wins_over_a_unit_above_the_header():
    assert_usual(read(",Spread (%),\nname,1Y,5Y" + BP, unit="bp"))


@pytest.mark.parametrize("cells", [(40, 25), (0.4, 0.25)])
def test_a_recovery_under_a_percent_sign_is_read_at_its_own_size(cells):
    quotes = read(",bp,%\nname,5Y,recovery\nA,50,{}\nB,60,{}".format(*cells), None)
    assert quotes.recovery.tolist() == [0.4, 0.25]


def test_names_across_may_have_recoveries_and_be_called_like_a_tenor():
    quotes = read("tenor,3M,Alder\n1Y,50,100\n5Y,80,150\nrecovery,40%,25%", None)
    assert (quotes.names.to_list(), quotes.recovery.tolist()) == (["3M", "Alder"], [0.4, 0.25])


def test_what_was_assumed_and_not_read_is_kept_for_the_note():
    quotes = read(
        "name,Px,tenor,desk,LGD (%),ead\nA,50,5,x,55,7", None, reading={"columns": {"spread": "Px"}}
    )
    assert quotes.unread == ["desk"]
    assert quotes.assumed == ["spreads are in bp", "recovery is 1 less 'LGD (%)'"]
    assert_allclose(quotes.recovery, 0.45)
    assert {cells.name: cells[0] for cells in quotes.carried} == {"ead": 7, "lgd": 0.55}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Spreads in %\nUnit: bp\nname,1Y,5Y" + BP, "two units: give --unit"),
        ("name,X1Y....,X5Y...." + PERCENT, "unit of 'X1Y....' was lost"),
        ("name,1Y bid,1Y ask\nA,52,48", "row 2, column '1Y bid': the bid is above the ask"),
        ("tenor,Alder,Birch\n1,50,100\n5,80,1s0", "row 3, column 'Birch': '1s0' is not"),
        ("tenor,Alder,Birch\n1,50,.01\n5,80,.02", "column 'Birch': this name's spreads are all"),
        ("tenor,Alder\n1,50\n12M,80", "row 3, column 'tenor': an earlier row has this tenor"),
        ("name,tier,5Y\nA,Senior,50\nA,senior,60", "row 3, column 'name': an earlier row has"),
        ("name,tenor,spread,5Y\nA,1,50,60", "keep one form"),
        ("name,tenor,upfront\nA,5,12%", "an upfront needs its running coupon"),
        ("name,tenor,upfront,coupon\nA,5,12%,", "row 2, column 'coupon': an upfront needs"),
        ("name,tenor,upfront,coupon\nA,5,120%,500", "an upfront must be between -100% and 100%"),
    ],
)
def test_a_fault_is_placed_and_explained(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("row", "name"),
    [
        ("Total,400,150,230", "Total"),
        ("Total,0,75,115", "Total"),
        ("TOTAL:,400,1,2", "TOTAL:"),
        ("Average,0,70,110", "Average"),
        ("Weighted mean,0,87.5,132.5", "Weighted mean"),
        ("Median,0,75,115", "Median"),
        ("Cedar,9,31,47\nDogwood,1,40,50\nEnergy Total,0,36,49", None),
        ("Total SA,5,21,41\nCedar,9,31,47\nDogwood,1,40,50\nEnergy Total,0,36,49", "Energy Total"),
    ],
)
def test_a_row_that_sums_up_others_is_no_name(row, name):
    text = f"name,exposure,1Y,5Y\nAlder,100,50,80\nBirch,300,100,150\n{row}"
    if name is None:
        assert read(text).names.len() == 5
        return
    with pytest.raises(ValueError, match=f"'{name}' sums up other rows"):
        read(text)
    assert [skipped for skipped, _ in read(text, skip_bad=True).skipped] == [name]


@pytest.mark.parametrize(
    "text",
    [
        "name,tenor,spread" + LONG + "\nTotal,1Y,150\nTotal,5Y,230",
        "tenor,Alder,Birch,Mean\n1,50,100,75\n5,80,150,115",
    ],
)
def test_a_summary_is_found_in_the_other_forms(text):
    with pytest.raises(ValueError, match="sums up other rows"):
        read(text)


def test_a_firm_may_be_called_total():
    quotes = read("name,1Y,5Y" + BP + "\nTotal,21,41\nTotalEnergies,150,230")
    assert quotes.names.len() == 4
    assert "'Total' is a firm, not a summary" in quotes.assumed


@pytest.mark.parametrize("title", ["Tier", "seniority", "Ccy", "DocClause", "As of date"])
def test_rows_that_differ_in_their_terms_are_separate_curves(title):
    quotes = read(f"name,{title},tenor,spread\nA,x,1Y,30\nA,,3Y,45\nB,x,1Y,9\nA,y,5Y,120")
    assert quotes.names.to_list() == ["A x", "B", "A y"]
    assert_allclose(
        1e4 * quotes.spreads, [[30, 45, np.nan], [9, np.nan, np.nan], [np.nan, np.nan, 120]]
    )


def test_rows_that_look_alike_are_one_curve():
    text = "name,tier,tenor,spread\nLe Pr\u00e9,Senior,1,30\nLe\u00a0Pre\u0301,SENIOR,5,45"
    assert read(text).names.to_list() == ["Le Pr\u00e9"]


def test_a_label_has_only_what_tells_a_names_curves_apart():
    quotes = read(
        "date,name,tier,ccy,5Y\nMay,A,Snr,EUR,1\nMay,A,Sub,EUR,2\nMay,B,Snr,EUR,3\nMay,B,Snr,USD,4"
    )
    assert quotes.names.to_list() == ["A Snr", "A Sub", "B EUR", "B USD"]


def test_the_dates_on_which_swaps_end_do_not_split_a_curve():
    assert read("name,tenor,date,spread\nA,1Y,2032-06-20,30\nA,5Y,2036-06-20,60").names.len() == 1


def test_a_name_that_has_defaulted_is_left_out_and_named():
    text = "name,recovery,1Y,5Y,status\nAlder,.4,50,80,\n"
    text += "Elm,,Defaulted,,\nFir,1,,,D\nBirch,.4,100,150,D"
    quotes = read(text, None)
    assert_usual(quotes)
    assert quotes.warnings == [
        "left out, already defaulted: 'Elm'",
        "left out, no quotes: 'Fir'",
        "defaulted by 'status', but fitted to the quotes: 'Birch'",
    ]


@pytest.mark.parametrize(
    ("text", "request_"),
    [
        ("name,tenor,spread,upfront,coupon\nA,1,50,,\nA,5,80,,\nB,1,,8.5%,500\nB,5,,-1%,500", {}),
        ("name,tenor,spread,upfront\nA,1,50,0\nA,5,80,\nB,1,500,.085\nB,5,500,-.01", {}),
        ("name,tenor,upfront,running\nA,1,0,.005\nA,5,0,.008\nB,1,8.5,.05\nB,5,-1,.05", {}),
        ("name,1Y,5Y,Upfront1y,5Y points upfront\nA,50,80,-.3,-2\nB,,,.085,-1", {"coupon": 0.05}),
        (",Spread,,Upfront (%),,\nname,1Y,5Y,1Y,5Y,Coupon\nA,50,80,,,1\nB,,,8.5,-1,5", {}),
    ],
)
def test_upfronts_come_with_their_coupons(text, request_):
    quotes = read(text, **request_)
    assert_allclose(quotes.spreads, [[0.005, 0.008], [0.05, 0.05]], rtol=1e-15)
    assert_allclose(quotes.upfronts, [[0, 0], [0.085, -0.01]], rtol=1e-15)


def test_a_par_spread_is_not_taken_for_the_coupon_of_the_upfront_beside_it():
    quotes = read("name,tenor,spread,upfront\nA,5,812.5,11%")
    assert quotes.upfronts is None
    assert_array_equal(quotes.spreads, [[0.08125]])
    assert "the upfronts are not read" in quotes.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "maturity,attachment,detachment,upfront,running\n5,0,.03,.285,.01\n5,.03,1,0,.00275",
        "Tenor,Attach,Detach,Upfront,Running\n5Y,0,3,28.5,100\n5Y,3,100,,27.5",
        "tranche,tenor,upfront (%),coupon,spread\n0-3%,5Y,28.5,100,812\n3% to 100%,5Y,,100,27.5",
    ],
)
def test_tranche_quotes_may_be_decimals_or_the_markets_units(text):
    quotes = read_tranche_quotes(io.StringIO(text), {}).quotes
    assert_allclose(quotes, [[5, 0, 0.03, 0.285, 0.01], [5, 0.03, 1, 0, 0.00275]], rtol=1e-15)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("5,7-3%,100", "row 2, column 'tranche': the detachment must be above"),
        ("5,equity,100", "'equity' is not a tranche"),
        ("5,3-170%,100", "the detachment must be between 0 and 100%"),
        ("5,0-3%,", "row 2, column 'running': the cell has no number"),
    ],
)
def test_a_faulty_tranche_is_placed(row, message):
    with pytest.raises(ValueError, match=message):
        read_tranche_quotes(io.StringIO("maturity,tranche,running\n" + row), {})
