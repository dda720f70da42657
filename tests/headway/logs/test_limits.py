"""Small files that unpack to more than a log may hold are refused before they are unpacked."""

import struct
import zipfile
import zlib

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.logs import limits
from headway.logs.reading import ColumnRequest, read_log
from tests.headway.logs.writers import write
from tests.support import package, rezipped

TIME = np.arange(1000) * 0.1
SHEET = "xl/worksheets/sheet2.xml"


def read(path, names=("a",)):
    return read_log(path, ColumnRequest("time", "s"), {name: ColumnRequest(name, "m") for name in names})


def log(name, folder, time=TIME):
    return write(name, folder, time, dict.fromkeys("abcd", time), dict.fromkeys("abcd", "m"))


@pytest.mark.parametrize("name", ["log.parquet", "mdf4.mf4", "v5.mat", "v73.mat", "mme.zip", "can.blf"])
def test_samples_and_values_are_limited_and_inspect_takes_fewer_channels_at_a_time(tmp_path, monkeypatch, name):
    file = log(name, tmp_path)
    monkeypatch.setattr(limits, "MAX_VALUES", 3500)
    assert len(read(file, "ab").signals["b"].time) == 1000
    assert [each.samples for each in headway.inspect(file).channels] == [1000] * 4
    with pytest.raises(HeadwayError, match="values, and the limit is 3,500"):
        read(file, "abcd")
    monkeypatch.setattr(limits, "MAX_SAMPLES", 999)
    with pytest.raises(HeadwayError, match="samples, and the limit is 999"):
        read(file)


def test_parquet(tmp_path):
    arrow, parquet = package("pyarrow"), package("pyarrow.parquet")
    piece = arrow.table({"time": np.zeros(10**6, "i1"), "a": np.zeros(10**6, "i1")})
    parquet.write_table(arrow.concat_tables([piece] * 21), file := tmp_path / "a.parquet")
    for job in (read, headway.inspect):
        with pytest.raises(HeadwayError, match="21,000,000 samples, and the limit is 20,000,000"):
            job(file)
    texts = arrow.DictionaryArray.from_arrays(np.zeros(1000, "i4"), ["1" * 10**6])
    parquet.write_table(arrow.table({"time": TIME, "a": texts}), file, store_schema=False)
    with pytest.raises(HeadwayError, match="unpacks to more than the limit of 500 MB"):
        read(file)


def test_mat(tmp_path):
    packed = zlib.compress(struct.pack("<II", 14, 640 * 10**6) + bytes(1000))
    file = log("v5.mat", tmp_path)
    file.write_bytes(file.read_bytes() + struct.pack("<II", 15, len(packed)) + packed)
    with package("h5py").File(other := log("v73.mat", tmp_path), "r+") as hdf5:
        hdf5.create_dataset("log/vast", (1, 80 * 10**6), "f8", compression="gzip")
    for each in (file, other):
        with pytest.raises(HeadwayError, match="unpacks to more than the limit of 500 MB"):
            read(each)


@pytest.mark.parametrize(
    ("content", "stated", "cause"),
    [
        (bytes(100), 2**31, "limit of 2,000 MB"),
        (bytes(10**6), 100, "not as its header says"),
        (b"LOBJ\x20\0\1\0" + bytes(92), 100, "not as its header says"),
    ],
    ids=["vast", "more than stated", "an object of no size"],
)
def test_blf(tmp_path, content, stated, cause):
    file, packed = log("can.blf", tmp_path, TIME[:5]), zlib.compress(content)
    container = struct.pack("<4sHHLLH6xL4x", b"LOBJ", 16, 1, 32 + len(packed), 10, 2, stated) + packed
    file.write_bytes(file.read_bytes() + container)
    with pytest.raises(HeadwayError, match=cause):
        read(file)


def test_workbooks(tmp_path):
    file = log("log.xlsx", tmp_path, TIME[:5])
    sheet = zipfile.ZipFile(file).read(SHEET)
    far = b'<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>'
    with pytest.raises(HeadwayError, match="limit of 25,000,000 cells"):
        read(rezipped(file, tmp_path / "far.xlsx", {SHEET: sheet.replace(b"</sheetData>", far)}))
    texts = b"<row>" + b'<c t="s"><v>0</v></c>' * 1000 + b"</row></sheetData>"
    with zipfile.ZipFile(other := tmp_path / "texts.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.writestr(SHEET, sheet.replace(b"</sheetData>", texts))
        archive.writestr("xl/sharedStrings.xml", b"<sst><si><t>" + b"x" * 10**6 + b"</t></si></sst>")
    with pytest.raises(HeadwayError, match="limit of 500 MB"):
        read(other)
    cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="90"/>'
    with zipfile.ZipFile(other := tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", f'<table:table><table:table-row table:number-rows-repeated="900000">{cell}')
    with pytest.raises(HeadwayError, match="limit of 25,000,000 cells"):
        read(other)
