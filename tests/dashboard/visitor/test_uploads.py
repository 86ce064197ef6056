import shutil

import h5py
import numpy as np
import pytest

from blending import SeablendError, load
from dashboard.visitor.upload_store import UploadStore
from dashboard.visitor.uploads import Upload, files_named, refuse_references


@pytest.fixture
def uploads():
    uploads = UploadStore.enter("")
    yield uploads
    uploads.leave()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def deliver(upload, key, files):
    drop = upload.expect(key, [(name, len(content)) for name, content in files.items()])
    drop.take(b"".join(files.values()))
    assert drop.whole


@pytest.mark.parametrize("piece", [1, 7, 10_000])
def test_an_upload_stays_in_its_folder_whatever_its_names_and_loses_no_file(
    piece, uploads, tmp_path
):
    names = ["../out.ruv", "a/out.ruv", "a/out.ruv", "..\\..\\out.ruv", "..", "é" * 999, "A"]
    names += [str(tmp_path / "absolute"), "deep/" * 99 + "down"]
    files = [("first", b""), *((name, name.encode()) for name in names), ("last", b"")]
    upload = Upload(uploads, 1)
    drop = upload.expect("one", [(name, len(content)) for name, content in files])
    stream = b"".join(content for _, content in files)
    for start in range(0, len(stream), piece):
        assert not drop.whole
        drop.take(stream[start : start + piece])
    assert drop.whole
    assert not list(tmp_path.iterdir())
    assert sorted(contents(upload.folder).values()) == sorted(content for _, content in files)


def test_a_second_folder_of_the_same_name_is_not_merged_with_the_first(uploads):
    upload = Upload(uploads, 1)
    deliver(upload, "one", {"run.zarr/u/0": b"1"})
    deliver(upload, "two", {"run.zarr/u/0": b"2", "run.zarr/v/0": b"3"})
    both = {"run.zarr/u/0": b"1", "run.zarr+2/u/0": b"2", "run.zarr+2/v/0": b"3"}
    assert contents(upload.folder) == both
    upload.withdraw("two")
    assert contents(upload.folder) == {"run.zarr/u/0": b"1"}


def test_a_drop_that_passes_a_browsers_limit_is_refused_and_withdrawing_makes_room(uploads):
    first, second = Upload(uploads, 1), Upload(uploads, 1)
    deliver(first, "one", {"sub/a": bytes(600_000)})
    with pytest.raises(SeablendError, match=r"at most .* 1 MB"):
        second.expect("two", [("b", 600_000)])
    first.withdraw("one")
    drop = second.expect("two", [("b", 600_000)])
    drop.take(bytes(300_000))
    with pytest.raises(SeablendError, match="changed while they were sent"):
        drop.take(bytes(300_001))
    assert (second.folder / "b").stat().st_size == 300_000
    second.discard()
    assert (uploads.bytes_held, [*first.folder.iterdir(), *second.folder.iterdir()]) == (0, [])


@pytest.mark.parametrize("with_model", [False, True])
def test_an_upload_is_named_by_the_files_that_were_read(with_model, small, tmp_path):
    shutil.make_archive(tmp_path / "radials", "zip", small / "radials")
    (tmp_path / "notes.txt").write_text("nothing to see")
    model = (str(shutil.copy(small / "model.nc", tmp_path)),) if with_model else ()
    named = files_named(load(radials=tmp_path, model=tmp_path).raw_data)
    assert (named.radials, named.model) == ((str(tmp_path / "radials.zip"),), model)


def test_uploads_outlast_a_reload_and_go_with_the_last_tab():
    first = UploadStore.enter("")
    folder = first.new_folder()
    reloaded, stranger = UploadStore.enter(first.key), UploadStore.enter("a guess")
    assert reloaded is first is not stranger
    assert stranger.key != "a guess"
    first.leave()
    assert folder.exists()
    reloaded.leave()
    stranger.leave()
    assert not folder.exists()


@pytest.mark.parametrize("kind", ["storage", "link", "virtual"])
def test_hdf5_that_names_another_file_is_refused_also_in_an_archive(kind, small, tmp_path):
    for folder in ("packed", "upload"):
        (tmp_path / folder).mkdir()
    shutil.copy(small / "model.nc", tmp_path / "upload")
    refuse_references(tmp_path / "upload")

    other = str(small / "model.nc")
    with h5py.File(tmp_path / "packed/thin.nc", "w") as file:
        group = file.create_group("deep")
        if kind == "storage":
            group.create_dataset("u", (4,), np.uint8, external=[(other, 0, 4)])
        elif kind == "link":
            group["u"] = h5py.ExternalLink(other, "/u")
        else:
            layout = h5py.VirtualLayout((4,), float)
            layout[:] = h5py.VirtualSource(other, "lon", (4,))
            group.create_virtual_dataset("u", layout)
    shutil.make_archive(tmp_path / "upload/all", "zip", tmp_path / "packed")
    with pytest.raises(SeablendError, match=r"thin\.nc: it takes data from other files"):
        refuse_references(tmp_path / "upload")
