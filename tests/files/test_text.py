"""Decoding files, and reading JSON and numbers as programs print them."""

import codecs
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell import AskTellError
from asktell.files.numbers import parse_number
from asktell.files.text import decode, parse_json, read_json, read_text

TEXT = "Güte,µm\n1,2 €\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding), ["Güte"]) == TEXT


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        ("Масса", "cp1251"),
        ("tloušťka", "cp1250"),
        ("質量", "cp932"),
        ("质量", "gbk"),
        ("Güte", "cp850"),
    ],
)
def test_expected_words_settle_the_code_page(word, encoding):
    assert decode(f"id,{word}".encode(encoding), [word.lower()]) == f"id,{word}"


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    assert decode("Güte Maß ".encode() + b"caf\xe9") == "Güte Maß café"


def test_marks_inside_joined_files_and_a_closing_ctrl_z_are_dropped():
    assert decode(codecs.BOM_UTF8 + b"a\n" + codecs.BOM_UTF8 + b"b\n\x1a") == "a\nb\n"


@given(st.binary(max_size=60))
def test_any_bytes_decode_to_valid_text(data):
    assert b"\r" not in decode(data).encode()


def test_a_missing_or_huge_file_or_a_folder_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * (2**20 + 1))
    with pytest.raises(AskTellError, match="larger than the limit of 1 MB"):
        read_text(tmp_path / "big", limit=2**20)
    with pytest.raises(AskTellError, match="^results.json: there is no such file"):
        read_json(tmp_path / "gone", name="results.json")
    with pytest.raises(AskTellError, match="cannot be read"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('{"a": 1.5D+03, "b": .5, "c": 2., "d": +007}', {"a": 1500, "b": 0.5, "c": 2, "d": 7}),
        ("{'a': None, 'b': True, 'c': \"it's\"}", {"a": None, "b": True, "c": "it's"}),
        ('// run 3\n{"a": [1, 2,], /* kg */ "b": "x,]#//",}', {"a": [1, 2], "b": "x,]#//"}),
        ('{"a": inf, "b": -1.#INF}', {"a": math.inf, "b": -math.inf}),
        ('{"log": "C:\\solver\\out.log"}', {"log": "C:\\solver\\out.log"}),
        ('{"a": 1, "a": 1.0}', {"a": 1}),
    ],
)
def test_json_is_read_as_print_statements_write_it(text, value):
    assert parse_json(text, "f") == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "f: is empty"),
        ('{"a": 1,\n "b": 2.5', "f: line 2: not JSON.*cut short"),
        ('{"a": 1,5}', "f: line 1: not JSON"),
        ('{"a": 1, "a": 2}', "f: 'a' is given twice, as 1 and as 2"),
        ("[" * 33 + "]" * 33, "deeper than the limit of 32"),
        ("[" * 100_000, "deeper than the limit of 32"),
        ("9" * 5000, "thousands of digits"),
    ],
    ids=range(7),
)
def test_bad_json_is_named(text, message):
    with pytest.raises(AskTellError, match=message):
        parse_json(text, "f")


RESULTS = st.dictionaries(st.text(max_size=5), st.floats(allow_nan=False) | st.text(max_size=5))


@given(RESULTS, st.data())
def test_mending_keeps_every_value_and_never_completes_a_cut_file(results, data):
    text = json.dumps(results)
    assert parse_json("# remark\n" + text, "f") == results
    with pytest.raises(AskTellError):
        parse_json(text[: data.draw(st.integers(0, len(text) - 1))], "f")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 1.5 ", 1.5),
        ("-.5E-2", -0.005),
        ("0.125D+04", 1250),
        ("1.0Q3", 1000),
        ("1.234567-105", 1.234567e-105),
        ("7.+3", 7000),
        ("−2", -2),
        ("-Infinity", -math.inf),
        ("1.#INF00", math.inf),
    ],
)
def test_numbers_of_c_fortran_and_nastran(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["NaN", "-nan", "-nan(ind)", "1.#QNAN", "-1.#IND00"])
def test_every_spelling_of_nan(text):
    assert math.isnan(parse_number(text))


@pytest.mark.parametrize("text", ["", "1-2", "1_000", "1,5", "1.2.3", "0x10", "1.5e", "*****"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(AskTellError, match="expected a number"):
        parse_number(text)
