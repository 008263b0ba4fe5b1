import pytest

from outlast.core.errors import InputError


def values(*numbers, delimiter=";"):
    return f"item{delimiter}value\n" + "".join(f'a{delimiter}"{number}"\n' for number in numbers)


@pytest.mark.parametrize(
    "written",
    [
        ("1234.5", "1234"),
        ("1,234.5", "1,234"),
        ("1.234,5", "1.234"),
        ("1 234,5", "1\u202f234"),
        ("1'234.5", "1'234"),
        ("1,2345E+03", "1234,"),
    ],
)
def test_one_row_settles_the_marks_for_all(read, written):
    assert read("trials", values(*written)).column("value") == [1234.5, 1234]


@pytest.mark.parametrize(("number", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_a_mark_that_could_be_either_stops_the_run(read, number, delimiter):
    with pytest.raises(InputError, match=r"line 3: .* could be 1234 or 1\.234, .*\nSet sources\.log\.decimal"):
        read("trials", values("7", number, delimiter=delimiter))


def test_the_key_or_another_file_settles_it(read):
    assert read("trials", values("1.234"), decimal=",").column("value") == [1234]
    assert read("trials", values("1.234", delimiter=","), values("0,5", delimiter=",")).column("value") == [1234, 0.5]
    assert read("trials", values("1.234", delimiter=",")).column("value") == [1.234]


def test_a_count_has_no_decimals_to_mistake(read):
    assert read("trials", 'item,trials,failures\na,"1,234",0\n').column("trials") == [1234]
    assert read("trials", "item;trials;failures\na;1.234;0\n").column("trials") == [1234]


@pytest.mark.parametrize("text", ["1,5", "12,34.5", "1_000", "nan", "inf", "1e999", "0x10", "about 3", "3 %"])
def test_what_is_no_number_here_is_a_reject(read, text):
    assert list(read("trials", values("1.5", "2.5", text)).reasons) == [4]


def test_a_row_of_totals_is_not_counted_again(read):
    found = read("trials", "item,trials,failures\na,5,0\nb,5,1\nTotal:,10,1\n")
    assert found.reasons == {4: "the row is a total of other rows"}


def test_names_that_may_split_or_merge_things_are_flagged(read):
    notes = [note.message for note in read("assets", "asset\nPump 1\npump1\nｐｕｍｐ１\npump 2\n3.20117E+11\n").notes]
    assert len(notes) == 2
    assert "spreadsheet has rounded" in notes[0]
    assert '"Pump 1", "pump1", "ｐｕｍｐ１"' in notes[1]
