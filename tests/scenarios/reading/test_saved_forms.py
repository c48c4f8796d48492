"""A case reads the same however it was saved, or stops with the cause."""

import csv
import datetime as dt
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ndcgem.scenarios.errors import InputError
from ndcgem.scenarios.loading import load_case
from ndcgem.scenarios.reading import table, workbook
from ndcgem.scenarios.reading.text import decode
from tests.scenarios.editing import contents, copy_of, edit, problems_of, rows_of


@pytest.fixture
def folder(cases, tmp_path):
    return copy_of(cases / "one-pipe", tmp_path)


def save_again(path, *, encoding, delimiter, comma, shout, spaces, top, newline, reverse):
    rows = [row[::-1] if reverse else row for row in rows_of(path)]
    if comma:
        rows = [[re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    if shout:
        rows = [[c.upper() if c in ("high", "low", "true") else c for c in row] for row in rows]
        rows[0] = [cell.upper() for cell in rows[0]]
    if spaces:
        rows = [[f" {cell}\xa0" for cell in row] for row in rows]
        rows.insert(2, [""] * len(rows[0]))
    path.unlink()
    with path.with_name(path.name.upper() if shout else path.name).open(
        "w", encoding=encoding, newline=""
    ) as file:
        file.write(top.format(delimiter))
        csv.writer(file, delimiter=delimiter, lineterminator=newline).writerows(rows)


FORMS = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "delimiter": st.sampled_from(",;\t|"),
        "comma": st.booleans(),
        "shout": st.booleans(),
        "spaces": st.booleans(),
        "top": st.sampled_from(["", "sep={}\n", "Plan für Zürich, 2026\n\n"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "reverse": st.booleans(),
    }
)


@settings(max_examples=40)
@given(form=FORMS, name=st.sampled_from(["one-pipe", "three-bus-loop"]))
def test_every_saved_form_reads_the_same(cases, tmp_path_factory, form, name):
    folder = copy_of(cases / name, tmp_path_factory.mktemp("form"))
    for path in list(folder.glob("*.csv")):
        save_again(path, **form)
    assert contents(load_case(folder)) == contents(load_case(cases / name))


@pytest.mark.parametrize("name", ["rts24-gas14", "rts24-gaslib40"])
def test_public_cases_read_the_same_with_decimal_commas(shared, tmp_path, name):
    folder = copy_of(shared / "cases" / name, tmp_path)
    for path in folder.glob("*.csv"):
        path.chmod(0o644)
        path.write_text(path.read_text().replace(",", ";").replace(".", ","))
    assert contents(load_case(folder)) == contents(load_case(shared / "cases" / name))


@settings(max_examples=120)
@given(data=st.data())
def test_damaged_files_never_crash(cases, tmp_path_factory, data):
    folder = copy_of(cases / "one-pipe", tmp_path_factory.mktemp("damage"))
    path = data.draw(st.sampled_from(sorted(folder.iterdir())))
    text = path.read_bytes()
    at = data.draw(st.integers(0, min(len(text), 200)))
    noise = st.binary(max_size=4) | st.text(',;"\n\t-+:./019e=[]', max_size=6).map(str.encode)
    path.write_bytes(text[:at] + data.draw(noise) + text[at + data.draw(st.integers(0, 8)) :])
    try:
        assert load_case(folder).calendar.days
    except InputError as error:
        assert all(re.search(r"\.(csv|toml)", problem) for problem in error.problems)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Liège", "Málaga", "São Paulo", "Zürich", "Århus")),
        ("Łódź Gdańsk Bełchatów", "cp1250"),
        ("Київ Харків Одеса", "cp1251"),
        ("上海电厂", "gbk"),
    ],
)
def test_a_name_in_a_windows_file_is_the_same_in_every_table(folder, name, encoding):
    for path in folder.iterdir():
        path.write_text(re.sub("town|one-pipe", name, path.read_text("utf-8")), encoding)
    case = load_case(folder)
    assert {case.settings.name, case.buses[0].name, case.units[0].bus, case.loads[0].bus} == {name}


def test_a_stated_code_page_holds_for_all_that_is_not_unicode(folder):
    (folder / "loads.csv").write_text("name,bus,mw\nLičge,town,200\n", "cp1250")
    (folder / "buses.csv").write_text("name\ntown\nLiège\n", "utf-16")
    case = load_case(folder, {"files.encoding": "cp1250"})
    assert (case.loads[0].name, case.buses[1].name) == ("Ličge", "Liège")


@given(
    st.sampled_from(["", "BM", "ID3", "+AGE-", "\x1b$B", "# coding: cp1251\n"]),
    st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff\x1a")),
    st.sampled_from([None, "cp1251"]),
)
def test_utf8_is_never_taken_for_anything_else(start, text, code_page):
    assert decode((start + text).encode(), "file", code_page) == start + text


def test_case_toml_may_be_in_the_code_page_that_it_names(folder):
    (folder / "case.toml").write_bytes('name = "Київ"\nfiles.encoding = "cp1251"'.encode("cp1251"))
    assert load_case(folder).settings.name == "Київ"


@pytest.mark.parametrize("text", ['name,bus,mw\nt,town,"1,234"', "name;bus;mw\nt;town;1,234"])
def test_an_ambiguous_number_needs_its_setting(folder, text):
    (folder / "loads.csv").write_text(text)
    [problem] = problems_of(folder)
    assert "loads.csv, row 2, mw: '1,234' is ambiguous" in problem and "files.decimal" in problem
    assert load_case(folder, {"files.decimal": ","}).loads[0].mw == 1.234
    assert load_case(folder, {"files.decimal": "."}).loads[0].mw == 1234


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("loads.csv", "name,bus,mw,profil\nt,town,1,homes", "did you mean 'profile'?"),
        ("loads.csv", "name,bus,mw,MW\nt,town,1,2", "column 'mw' appears twice"),
        ("loads.csv", "name,bus,,mw\nt,town,1,2", "column 3 has values but no name"),
        ("loads.csv", "name,bus\nt,town", "the column 'mw' is missing"),
        ("loads.csv", "name,bus,mw\nt,town,1,5", "row 2: '5' has no column"),
        ("loads.csv", "name,bus,mw,profile\na,town,1,\nb,town,1,5,", "row 3: has more cells"),
        ("loads.csv", "a,town,1\nname,bus,mw\nt,town,1", "row 1: looks like data"),
        ("loads.csv", 'name,bus,mw\n"a,town,1\nb,town,2', "row 2: a cell spans lines"),
        ("loads.csv", "Title\n\nname,bus,mw\n\nt,town,inf", "row 5, mw: 'inf' is not a number"),
        ("loads.csv", "", "loads.csv: is empty"),
        ("line.csv", "name", "did you mean 'lines'?"),
        ("lines.ods", "", "save it as .csv or .xlsx"),
        ("loads.tsv", "name", "loads is also in"),
        ("more.xlsx", "name", "not a readable .xlsx workbook"),
    ],
)
def test_a_doubtful_table_is_refused(folder, file, text, expected):
    (folder / file).write_text(text)
    [problem] = problems_of(folder)
    assert expected in problem


def test_notes_and_lock_files_are_left_alone(folder, cases):
    for name in ("_draft.csv", "notes.csv", "~$case.xlsx", "README.md"):
        (folder / name).write_text("anything")
    assert contents(load_case(folder)) == contents(load_case(cases / "one-pipe"))


def test_too_many_rows_are_refused(folder, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 30)
    [problem] = problems_of(folder)
    assert "wind_scenarios.csv: over the limit of 30 rows" in problem


def test_too_large_a_file_is_refused(folder):
    with (folder / "loads.csv").open("r+b") as file:
        file.truncate(200_000_001)
    assert "limit of 200 MB" in problems_of(folder)[0]


def typed(cell):
    for convert in (float, dt.datetime.fromisoformat, {"true": True, "": None}.__getitem__):
        try:
            return convert(cell)
        except (ValueError, KeyError):
            continue
    return cell


def as_workbook(folder):
    book = openpyxl.Workbook()
    for path in sorted(folder.glob("*.csv")):
        sheet = book.create_sheet(path.stem.replace("_", " ").title())
        sheet.append(["A title"])
        for row in rows_of(path):
            sheet.append([typed(cell) for cell in row])
        path.unlink()
    return book


def test_a_workbook_reads_the_same_in_its_folder_or_alone(folder):
    edit(folder / "pipes.csv", "2.5", "2.505")  # a stored number is never ambiguous
    original = load_case(folder)
    as_workbook(folder).save(folder / "tables.xlsx")
    for source in (folder, folder / "tables.xlsx"):
        case = load_case(source)
        assert (case.settings, contents(case)) == (original.settings, contents(original))


def test_a_name_stored_as_a_number_reads_as_it_is_shown(folder):
    book = as_workbook(folder)
    book["Loads"]["A3"], book["Loads"]["A3"].number_format = 7, "000"
    book.save(folder / "tables.xlsx")
    assert load_case(folder).loads[0].name == "007"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda book: book["Units"].cell(3, 4, "=1=1"), "formula in D3 has no saved value"),
        (lambda book: book["Units"].merge_cells("D3:D5"), "row 3: column D has merged cells"),
        (lambda book: book.create_sheet("Lnes").append(["name"]), "did you mean 'lines'?"),
        (lambda book: book["Loads"].cell(3, 3, "x"), "sheet 'Loads', row 3, mw: 'x'"),
    ],
)
def test_a_doubtful_workbook_is_refused(folder, change, expected):
    book = as_workbook(folder)
    change(book)
    book.save(folder / "tables.xlsx")
    [problem] = problems_of(folder)
    assert expected in problem


def test_a_workbook_that_unpacks_too_far_is_refused(folder, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_BYTES", 10**6)
    with zipfile.ZipFile(folder / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * (10**6 + 1))
    assert "unpacks to over the limit of 1 MB" in problems_of(folder)[0]


def test_xml_entities_are_never_expanded(folder, tmp_path):
    as_workbook(folder).save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "tables.xlsx", "w") as changed,
    ):
        for name in plain.namelist():
            doctype = b'<!DOCTYPE x [<!ENTITY a "b">]>' if "worksheets/" in name else b""
            changed.writestr(name, doctype + plain.read(name))
    assert "not a readable .xlsx workbook" in problems_of(folder)[0]
