import gzip
import shutil
from pathlib import Path

import pytest

from blending.errors import FileError
from blending.io.inventory import read_files
from tests.samples import lluv

ROWS = [(104.3, -7.6, 10, 180)]


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar", "bztar", "xztar"])
def test_an_archive_reads_like_its_folder(small, tmp_path, kind):
    archive = shutil.make_archive(tmp_path / "radials", kind, small / "radials")
    assert read_files([archive]).site_figures == read_files([small / "radials"]).site_figures


def test_globs_compressed_files_and_repeated_paths(small, tmp_path):
    (tmp_path / "one.gz").write_bytes(gzip.compress(lluv(ROWS).encode()))
    found = read_files([small / "radials/0_0*", small / "radials/0_01.ruv", tmp_path])
    assert {site: figures["files"] for site, figures in found.site_figures.items()} == {
        "WEST": 9,
        "TEST": 1,
    }
    assert not found.skipped


def test_every_bad_file_is_skipped_with_its_reason_and_the_rest_load(small, tmp_path):
    shutil.copytree(small / "radials", tmp_path, dirs_exist_ok=True)
    (tmp_path / "cut.ruv").write_text(lluv(ROWS)[:-25])
    (tmp_path / "empty.ruv").touch()
    (tmp_path / "photo.png").write_bytes(b"\x89PNG" + bytes(range(256)))
    (tmp_path / "cut.nc").write_bytes((small / "model.nc").read_bytes()[:3000])
    (tmp_path / "cut.gz").write_bytes(gzip.compress(lluv(ROWS).encode())[:-30])
    (tmp_path / "link.ruv").symlink_to("nowhere")
    found = read_files([tmp_path])
    reasons = {Path(error.path).name: error.reason for error in found.skipped}
    assert reasons.keys() == {"cut.ruv", "empty.ruv", "photo.png", "cut.nc", "cut.gz", "link.ruv"}
    assert all("cut short" in reasons[name] for name in ("cut.ruv", "cut.nc", "cut.gz"))
    assert len(found.checksums) == 22


def test_the_measured_pattern_wins_over_the_ideal_one(tmp_path):
    (tmp_path / "a.ruv").write_text(lluv(ROWS, header="%PatternType: Ideal\n"))
    (tmp_path / "b.ruv").write_text(
        lluv([(104.3, -7.6, 20, 180)], header="%PatternType: Measured\n")
    )
    found = read_files([tmp_path])
    assert found.site_figures["TEST"]["mean_m_s"] == 0.2
    assert "measured antenna pattern" in str(*found.skipped)


def test_a_missing_path_is_an_error(tmp_path):
    with pytest.raises(FileError, match="nowhere: there is no such file"):
        read_files([tmp_path / "nowhere"])


def test_a_zero_byte_in_a_table_does_not_make_it_binary(tmp_path):
    rows = "".join(f"2024-01-31 1{hour}:00,Dover,0.{hour}\n" for hour in range(5))
    (tmp_path / "a.csv").write_text("time,station,level_m\n" + rows.replace("r,", "r\0,", 1))
    (dover,) = read_files([tmp_path]).stations
    assert (dover.name, dover.level.tolist()) == ("Dover", [0, 0.1, 0.2, 0.3, 0.4])
