import bz2
import gzip
import io
import lzma
import stat
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blending.errors import FileError, SeablendError
from blending.io.files import limits as quota
from blending.io.files.sources import Source, sources


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members, links=()):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def listed(folder, content=None):
    if content is not None:
        (folder / "archive").write_bytes(content)
    return [source for _, source in sources([folder])]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_writes_nothing_whatever_its_names(pack, tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    found = listed(inner, pack({"../up.txt": b"a", str(tmp_path / "absolute.txt"): b"b"}))
    assert [source.read() for source in found] == [b"a", b"b"]
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["archive", "inner"]


def test_links_in_archives_are_reported_and_not_followed(tmp_path):
    (private := tmp_path / "private.txt").write_text("private")
    (inner := tmp_path / "inner").mkdir()
    link = zipfile.ZipInfo("link")
    link.external_attr = stat.S_IFLNK << 16
    for content in zipped({link: str(private)}), tarred({"link": b"a"}, [("link", str(private))]):
        assert "not followed" in listed(inner, content)[0].reason
    assert private.read_text() == "private"


ZEROS = bytes(3 << 20)


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"a": data}),
        lambda data: tarred({"a": data}),
        lambda data: zipped({"a": tarred({"b": gzip.compress(data)})}),
    ],
)
@pytest.mark.parametrize(
    "limit", ["MAX_MEMBER_BYTES", "MAX_UNPACKED_BYTES", "ALWAYS_ALLOWED_BYTES"]
)
def test_each_limit_on_unpacked_size_holds_for_each_packing(pack, limit, tmp_path, monkeypatch):
    assert listed(tmp_path, pack(ZEROS))[0].read() == ZEROS
    monkeypatch.setattr(quota, limit, 1 << 20)
    with pytest.raises(SeablendError, match="archive: it unpacks to more than the limit"):
        listed(tmp_path)


def test_small_nested_archives_add_up(tmp_path, monkeypatch):
    monkeypatch.setattr(quota, "ALWAYS_ALLOWED_BYTES", 4 << 20)
    with pytest.raises(SeablendError, match="200 times its own size"):
        listed(tmp_path, zipped(dict.fromkeys("ab", gzip.compress(ZEROS))))


def test_a_zip_that_understates_its_size_gives_no_more_than_it_states(tmp_path):
    content = zipped({"a": ZEROS, "b": b"fine"})
    lying = content.replace(len(ZEROS).to_bytes(4, "little"), (10).to_bytes(4, "little"))
    bad, good = listed(tmp_path, lying)
    assert "damaged" in bad.reason
    assert good.read() == b"fine"


def test_a_zip_method_that_cannot_be_bounded_is_reported(tmp_path):
    assert "deflate" in listed(tmp_path, zipped({"a": b"a"}, zipfile.ZIP_BZIP2))[0].reason


@pytest.mark.parametrize("pack", [None, zipped, tarred])
def test_too_many_files_are_refused(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(quota, "MAX_FILES", 5)
    members = dict.fromkeys("abcdef", b"x")
    for name, content in ({"archive": pack(members)} if pack else members).items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(SeablendError, match="more files than the limit of 5"):
        listed(tmp_path)


def test_a_zarr_store_is_one_source_with_one_checksum_wherever_it_lies(tmp_path):
    parts = {"run/.zgroup": b"{}", "run/u/.zarray": b"{}", "run/u/0.0": gzip.compress(b"1")}
    for name, content in parts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    plain, packed, on_disk = listed(tmp_path, zipped(parts | {"2020": b"text"}))
    assert [source.is_zarr for source in (plain, packed, on_disk)] == [False, True, True]
    assert packed.read() == on_disk.read() == b"{}"
    assert packed.checksum() == on_disk.checksum()
    assert len(list(sources([tmp_path / "r*/**"]))) == 1
    (tmp_path / "run/u/0.0").write_bytes(b"2")
    assert packed.checksum() != on_disk.checksum()


@given(pack=st.sampled_from([zipped, tarred]), where=st.floats(0, 1), junk=st.binary(max_size=8))
def test_a_damaged_archive_gives_files_or_reasons(tmp_path_factory, pack, where, junk):
    content = pack({"a": b"first" * 20, "b": b"second"})
    cut = int(where * len(content))
    (folder := tmp_path_factory.getbasetemp() / "damaged").mkdir(exist_ok=True)
    try:
        found = listed(folder, content[:cut] + junk + (content[cut + len(junk) :] if junk else b""))
    except SeablendError as error:
        found = [FileError("archive", str(error))]
    assert found
    assert all(isinstance(one, Source | FileError) for one in found)


def test_a_tar_cut_between_its_files_and_an_empty_zip_are_reported(tmp_path):
    first, rest = listed(tmp_path, gzip.decompress(tarred({"a": b"1", "b": b"2"}))[:1100])
    assert first.read() == b"1"
    assert "cut short" in rest.reason
    assert "empty" in listed(tmp_path, zipped({"folder/": b""}))[0].reason


@pytest.mark.parametrize("pattern", ["", "**/*.ruv"])
def test_folders_nested_too_deep_are_refused_with_the_limit(tmp_path, pattern):
    tmp_path.joinpath(*"a" * 70).mkdir(parents=True)
    with pytest.raises(FileError, match="nested deeper than the limit of 64"):
        list(sources([tmp_path / pattern]))
