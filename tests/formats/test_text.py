import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import ncompress
import pytest
from formats.format_samples import SP3

from orbitjax.errors import FormatError, OrbitjaxWarning
from orbitjax.formats import compression, read_text, text


def zipped(data, names=("folder/a.sp3",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._a.sp3", b"resource fork")
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


def unix_compress(data):
    """pytest keeps its parameters to the end, and nanobind would report its own function as leaked."""
    return ncompress.compress(data)


PACKERS = [gzip.compress, bz2.compress, unix_compress, zipped]


@pytest.mark.parametrize("pack", [*PACKERS, lambda data: gzip.compress(ncompress.compress(data))])
def test_compression_is_known_by_content(saved, pack):
    assert read_text(saved(pack(SP3.encode()))).content == SP3


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_give_one_text(saved, encoding, end):
    assert read_text(saved(SP3.replace("\n", end).encode(encoding))).content == SP3


def test_stray_characters_keep_their_columns(saved):
    assert read_text(saved("a\0\0b\u00a0\u22121\n")).content == "a  b -1\n"
    assert read_text(saved(b"a\x81\x85\nb")).lines == ["a\x81\x85", "b"]  # Latin-1; 0x85 ends no line


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zipped])
def test_a_cut_archive_is_refused(refused, pack):
    refused(pack(SP3.encode())[:-30], "data are damaged")


def test_damaged_unix_compress_is_refused(refused):
    refused(ncompress.compress(SP3.encode())[:20] + b"\xff" * 50, "data are damaged")


def test_a_zip_must_hold_one_file(refused):
    refused(zipped(b"x", ("a", "b")), "holds 2 files")


@pytest.mark.parametrize("content", [b"", b" \n\n", b"\xef\xbb\xbf", gzip.compress(b"", mtime=0)])
def test_an_empty_file_is_refused(refused, content):
    refused(content, "the file is empty")


def test_missing_unreadable_and_folder(tmp_path, saved):
    causes = {
        tmp_path / "no": "no such file",
        tmp_path: "is a folder",
        saved("x") / "child": "cannot be read",
    }
    for path, cause in causes.items():
        with pytest.raises(FormatError, match=cause):
            read_text(path)


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_size_is_limited_after_decompression(refused, monkeypatch, pack):
    monkeypatch.setattr(compression, "MAX_BYTES", 2**20)
    refused(pack(b"x" * 2**21), "limit of 1 MiB")


def test_lines_are_limited_in_length_and_number(refused, monkeypatch):
    refused(SP3.replace("Café", "x" * 20_000), "characters long", at="xxx")
    refused("a\n" + "x" * 2**25, "characters long", at="xxx")
    monkeypatch.setattr(text, "MAX_LINES", 10)
    refused(SP3, "10 lines")


def test_a_stray_byte_does_not_garble_utf_8(saved):
    assert read_text(saved("Zürich Genève ".encode() + b"\xe9")).content == "Zürich Genève é"


def test_another_code_page_is_reported(saved):
    with pytest.warns(OrbitjaxWarning, match="save it as UTF-8"):
        read_text(saved("Менделеево".encode("cp1251")))


def test_a_code_page_that_is_partly_valid_utf_8_is_reported(saved):
    with pytest.warns(OrbitjaxWarning, match="save it as UTF-8"):
        read_text(saved("壁宝顿程壁宝顿".encode("gbk")))


def test_xml_is_read_in_the_encoding_that_it_declares(saved):
    content = '<?xml version="1.0" encoding="windows-1250"?><a>Łódź</a>'
    for encoding in ("cp1250", "utf-8"):  # an editor may save it again and leave the declaration
        assert read_text(saved(content.encode(encoding))).content == content


def test_what_is_not_unpacked_is_named(refused):
    tape = tarfile.TarInfo("stations.csv").tobuf()
    refused(gzip.compress(tape + b"name,x,y,z"), "a tar archive")
    refused(lzma.compress(SP3.encode()), "packed by xz")
    refused(zipped(b"x", ("[Content_Types].xml", "xl/workbook.xml")), "Save the sheet as CSV")
