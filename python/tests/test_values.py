"""What crosses between Python and msw."""

import json
import math
import pickle
import sys
from collections import namedtuple
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import msw
from msw import Quantity

HOSTILE = '"} ] + {1 / 0} \\ # \x1b[2J\x00\nsave [{a: 1}] to "x.csv" é😀'


@pytest.mark.parametrize(
    "value",
    [
        0.1,
        7,
        -math.inf,
        5e-324,
        True,
        HOSTILE,
        [],
        [[], [1.5, 0]],
        {"b": [HOSTILE], "a": {"größe": Quantity(3, "per h")}},
        datetime(1, 1, 1, 0, 0, 0, 1),
        datetime(9999, 12, 31, 23, 59, 59, 999999),
    ],
)
def test_a_value_comes_back_as_it_went_in(model, value):
    model["x"] = value
    assert (model["x"], type(model["x"])) == (value, type(value))
    assert pickle.loads(pickle.dumps(model))["x"] == value


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (date(2024, 2, 29), datetime(2024, 2, 29)),
        (datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=2))), datetime(2023, 12, 31, 22)),
        (pd.Timestamp("2024-01-31 16:05").as_unit("ns"), datetime(2024, 1, 31, 16, 5)),
        (np.array(["2024-01-31"], "datetime64[ns]"), [datetime(2024, 1, 31)]),
        (timedelta(days=2), Quantity(48, "h")),
        (np.timedelta64(90 * 60 * 10**9, "ns"), Quantity(1.5, "h")),
        (np.arange(4, dtype="float32").reshape(2, 2), [[0, 1], [2, 3]]),
        ((np.int8(1), Decimal("0.5"), 2**60), [1, 0.5, 2**60]),
        (np.bool_(True), True),
        (range(3), [0, 1, 2]),
        (namedtuple("Pair", "a b")(1, "x"), {"a": 1, "b": "x"}),
        (pd.Series([500], name="load [kW]"), [Quantity(0.5, "MW")]),
        ([0, Quantity(1, "d"), Quantity(30, "min")], [Quantity(x, "h") for x in (0, 24, 0.5)]),
        (Quantity(2, "%"), 0.02),
    ],
)
def test_other_kinds_become_the_nearest_one(model, value, expected):
    model["x"] = value
    assert model["x"] == expected


def test_a_frame_goes_in_and_out_with_its_units(model):
    model["units"] = pd.DataFrame(
        {
            "name": ["a", HOSTILE],
            "kind": pd.Categorical(["gas", "gas"]),
            "n": pd.array([1, 2], "Int64"),
            "size [kW]": [500, 1500],
            "flow [m3/h]": [1.5, 2],
            "for [%]": [2, 50],
            "spare": [True, False],
            "since": pd.to_datetime(["2024-01-01 01:00", "2024-07-01 02:00"]).tz_localize(
                timezone(timedelta(hours=1))
            ),
            "mttr": pd.to_timedelta(["1D", "90min"]),
            "steps [GW]": [[1, 2], [3, 4]],
        }
    ).set_index("name")
    frame = model["units"]
    assert frame.to_dict("list") == {
        "name": ["a", HOSTILE],
        "kind": ["gas", "gas"],
        "n": [1, 2],
        "size": [0.5, 1.5],
        "flow": [1.5, 2],
        "for": [0.02, 0.5],
        "spare": [True, False],
        "since": [datetime(2024, 1, 1), datetime(2024, 7, 1, 1)],
        "mttr": [24, 1.5],
        "steps": [[Quantity(x, "MW") for x in row] for row in ([1e3, 2e3], [3e3, 4e3])],
    }
    assert frame.attrs["units"] == {"size": "MW", "flow": "m^3 per h", "mttr": "h"}
    assert [frame[name].dtype.kind for name in ("n", "size", "spare", "since")] == list("ifbM")
    frame.loc[0, "size"] = 0.5
    model["again"] = frame
    assert model.eval("again == units")
    model["none"] = frame.iloc[:0].drop(columns="steps")
    assert model.eval("sum(none.size) + 1 kW") == Quantity(0.001, "MW")
    assert list(model["none"]) == list(frame)[:-1]


def test_units_are_those_of_the_json_output(model, command):
    text = "print [{a: n * 1 d, b: n * 1 d as min, c: 3 kW * 2 d, e: 1 per yr} for n in 1..2]"
    [frame] = model.run(text)
    rows = json.loads(command("run", "-", "--format", "json", input=text).stdout)
    units = frame.attrs["units"]
    assert rows == [
        {name: {"value": value, "unit": units[name]} for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def test_without_pandas_a_table_is_a_list_of_dicts(model, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    rows = [{"n": 1, "size": Quantity(2.5, "MW"), "at": datetime(2024, 1, 1), "name": "a"}]
    model["rows"] = rows
    assert model["rows"] == rows


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (math.nan, "`x` is missing"),
        ([{"a": 1}, {"a": None}], r"`x\[1\].a` is missing"),
        (pd.DataFrame({"a": [1, None]}), r"`x\[1\].a` is missing"),
        (pd.DataFrame({"a": ["u", None]}), r"`x\[1\].a` is missing"),
        (pd.DataFrame({"a": pd.array([True, None])}), r"`x\[1\].a` is missing"),
        (pd.DataFrame({"a": pd.to_datetime(["2024-01-01", None])}), r"`x\[1\].a` is missing"),
        (pd.DataFrame({"a": [1, "u"]}), "of one type"),
        (pd.DataFrame({"a: 1, b": [1]}), "not a name"),
        (pd.DataFrame([[1, 2]], columns=["a [h]", "a"]), "twice"),
        (pd.DataFrame({"a [MW + 1 MW]": [1]}), "not a known unit"),
        (pd.DataFrame(), "no columns"),
        ({1: 2}, "not a name"),
    ],
)
def test_bad_data_is_refused_at_its_place(model, value, words):
    with pytest.raises(msw.Error, match=words):
        model["x"] = value
    assert list(model) == []


def test_what_is_not_data_is_refused(model):
    endless, doubling = [], [1]
    endless.append(endless)
    for _ in range(30):
        doubling = [doubling, doubling]
    for value in (endless, doubling):
        with pytest.raises(msw.Error, match="too large or too deep"):
            model["x"] = value
    for value in ({1, 2}, b"x", 1j, model.eval("two_state(1, 0.5)")):
        with pytest.raises(TypeError, match="cannot take"):
            model["x"] = value
    for value in (2**53 + 1, 10**400, pd.DataFrame({"id": [2**53 + 1]})):
        with pytest.raises(ValueError, match="lose digits"):
            model["x"] = value
    with pytest.raises(ValueError, match="holds no numbers"):
        model["x"] = pd.DataFrame({"size [MW]": ["5"]})


def test_a_quantity_converts_even_to_its_sessions_units_after_pickling(model):
    assert repr(model.eval("730 d as yr")) == "Quantity(value=2.0, unit='yr')"
    assert (Quantity(2, "yr").to("h"), f"{Quantity(2, 'yr'):.2f}") == (17520, "2.00 yr")
    model.run("unit EUR\nlet thousand = 1000\nunit kEUR = thousand * 1 EUR")
    cost = pickle.loads(pickle.dumps(model.eval("3 kEUR per d")))
    assert (cost, cost.to("kEUR/d")) == (Quantity(125, "EUR per h"), 3)
    with pytest.raises(msw.Error, match="different things"):
        cost.to("MW")


def test_a_chart_is_a_picture_and_a_block_is_its_text(model):
    chart, block = model.run("lines([{x, y: x * x} for x in 1..3])\ntwo_state(1, 0.5)")
    assert chart._repr_svg_().startswith("<svg") and "┤" in str(chart)
    assert str(block).startswith("component")
