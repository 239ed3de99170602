from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from sweep import InputError
from sweep.data.currency import collect_currencies
from sweep.data.inputs.inspection import inspect_source
from sweep.data.inputs.prices import read_ancillary_prices, read_prices
from sweep.data.inputs.profiles import read_market
from sweep.data.source import Source
from sweep.notes import Caveat, collect_notes


def written(tmp_path, text, **settings):
    path = tmp_path / "prices.csv"
    path.write_text(text)
    return Source(path=path, **settings)


def test_spikes_and_negative_prices_are_kept_and_a_hole_stays(tmp_path):
    rows = zip(["00:00", "00:05", "00:10", "00:20"], [20, 9000, -150, 21], strict=True)
    text = "time,price\n" + "".join(f"2024-07-01 {clock},{price}\n" for clock, price in rows)
    prices = read_prices(written(tmp_path, text, timezone="America/Chicago"))
    assert (prices.start, prices.step_minutes) == (datetime(2024, 7, 1, 5, tzinfo=UTC), 5)
    assert prices.timezone == "America/Chicago"
    assert prices.starts[-1] == np.datetime64("2024-07-01T05:20")
    np.testing.assert_array_equal(prices.columns["price"], [20, 9000, -150, np.nan, 21])


def test_ancillary_prices_are_those_that_the_file_has(tmp_path):
    text = "time,spin,regulation_up\n2024-07-01T00:00Z,1,2\n2024-07-01T01:00Z,3,4\n"
    prices = read_ancillary_prices(written(tmp_path, text))
    found = {name: values.tolist() for name, values in prices.columns.items()}
    assert found == {"regulation_up": [2, 4], "spin": [1, 3]}


@pytest.mark.parametrize("price", ["LMP", "SPP"])
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_from_gridstatus(price, library):
    starts = pd.date_range("2024-11-03", periods=100, freq="15min", tz="US/Central").repeat(2)
    frame = pd.DataFrame(
        {
            "Time": starts + pd.Timedelta(seconds=12),
            "Interval Start": starts,
            "Interval End": starts + pd.Timedelta(minutes=15),
            "Market": pd.Categorical(["REAL_TIME_15_MIN"] * 200),
            "Location": pd.Categorical(["HB_NORTH", "HB_WEST"] * 100),
            "Location Type": pd.Categorical(["Trading Hub"] * 200),
            price: np.arange(200) + 20.5,
            "Energy": 20.0,
            "Congestion": np.arange(200.0),
            "Loss": 0.5,
        },
        index=np.arange(200) ** 2,
    )
    if library == "pandas":
        frame.to_parquet("frame.parquet")
    else:
        pl.from_pandas(frame).write_parquet("frame.parquet")
    with pytest.raises(InputError, match=r"filter: \{Location: HB_NORTH\}"):
        read_prices(Source(path="frame.parquet"))
    source = Source(path="frame.parquet", filter={"Location": "HB_WEST"})
    prices, expected = read_prices(source), np.arange(1, 200, 2) + 20.5
    assert (prices.start, prices.timezone) == (datetime(2024, 11, 3, 5, tzinfo=UTC), "US/Central")
    np.testing.assert_array_equal(prices.columns["price"], expected)
    np.testing.assert_array_equal(read_market(source).columns["energy"], expected)
    assert inspect_source(source).proposal.input == "real_time"


def test_a_sheet_for_each_month_is_one_table_but_one_for_each_hub_is_not():
    def book(months):
        with xlsxwriter.Workbook("book.xlsx") as workbook:
            workbook.add_worksheet("Notes").write_column(0, 0, ["Prices", "by month"])
            for name, day in months.items():
                sheet = workbook.add_worksheet(name)
                sheet.write_row(0, 0, ["Delivery Date", "Hour Ending", "Repeated Hour Flag", "SPP"])
                for hour in range(1, 25):
                    sheet.write_row(hour, 0, [day, f"{hour:02}:00", "N", 20 + hour])
        return Source(path="book.xlsx")

    with collect_currencies() as currencies:
        prices = read_prices(book({"Jan": "01/31/2024", "Feb": "02/01/2024"}))
    assert (prices.start, list(currencies)) == (datetime(2024, 1, 31, 6, tzinfo=UTC), ["USD"])
    assert prices.columns["price"].tolist() == [*range(21, 45)] * 2
    with pytest.raises(InputError, match="`sheet: North`"):
        read_prices(book({"North": "01/31/2024", "West": "01/31/2024"}))


def test_record_types_with_units_and_a_marked_repeated_hour(tmp_path):
    hours = ["01", "02", "02X", *(f"{hour:02}" for hour in range(3, 25))]
    rows = [f'"D","11/03/2024","{hour}",{n / 100}' for n, hour in enumerate(hours, 1)]
    head = ['"C","Report"', '"H","Date","Hour Ending","Price"', '"H","Date","HE","$/kWh"']
    prices = read_prices(written(tmp_path, "\n".join([*head, *rows, '"T","25 lines"'])))
    assert prices.start == datetime(2024, 11, 3, 4, tzinfo=UTC)
    np.testing.assert_allclose(prices.columns["price"], np.arange(10, 260, 10))


def test_record_types_that_repeat_the_reports_name(tmp_path):
    rows = [f'D,DISPATCH,PRICE,5,"2024/01/01 00:{m:02}:00",NSW1,{m}' for m in (5, 10)]
    head = ["C,NEMP.WORLD", "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,RRP"]
    prices = read_prices(written(tmp_path, "\n".join([*head, *rows, 'C,"END OF REPORT",5'])))
    assert prices.columns["price"].tolist() == [5, 10]


def test_australian_market_time_overrules_the_sites_zone(tmp_path):
    text = "REGION,SETTLEMENTDATE,RRP\nNSW1,2024/01/01 00:05:00,57\nNSW1,2024/01/01 00:10:00,70\n"
    with collect_currencies() as currencies:
        prices = read_prices(written(tmp_path, text, timezone="Australia/Sydney"))
    assert (prices.start, list(currencies)) == (datetime(2023, 12, 31, 14, tzinfo=UTC), ["AUD"])


def test_a_price_under_an_unknown_name_is_not_left_out_unseen(tmp_path):
    text = "time,node,regulation,spin\n2024-07-01T00:00Z,a,1,2\n2024-07-01T01:00Z,a,3,4\n"
    with collect_notes() as notes:
        read_ancillary_prices(written(tmp_path, text))
    said, both_ways = [text for text in notes if isinstance(text, Caveat)]
    assert "left out: 'regulation'. It has no 'regulation_up', 'regulation_down'" in said
    with collect_notes() as notes:
        read_ancillary_prices(written(tmp_path, text, columns={"regulation_up": "regulation"}))
    assert both_ways in notes

    with collect_notes() as notes:
        read_market(written(tmp_path, text))
    assert not any("left out" in text for text in notes)
    with collect_notes() as notes:
        read_market(written(tmp_path, text.replace("regulation", "REGUP")))
    assert any("left out: 'REGUP'. It has no 'energy', 'regulation'" in text for text in notes)


def test_the_advice_for_a_market_file_serves_merchant_too(tmp_path):
    text = "time,energy,regulation\n2024-07-01T00:00Z,1,2\n2024-07-01T01:00Z,3,4\n"
    line = inspect_source(written(tmp_path, text)).lines_to_paste()[1]
    assert line.endswith("day_ahead with `columns: {price: energy}`")
    prices = read_prices(written(tmp_path, text, columns={"price": "energy"}))
    assert prices.columns["price"].tolist() == [1, 3]
