import numpy as np
import pytest
import wfdb

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import open_recording, read_annotations, recordings_in
from tests.recordings import FS, assert_refused, ecg, write_wfdb


def assert_as_wfdb_reads(record):
    wanted = wfdb.rdrecord(str(record), smooth_frames=False).e_p_signal
    for position, values in enumerate(wanted):
        recording = open_recording(record, lead=position)
        np.testing.assert_array_equal(recording.read(), values)
        np.testing.assert_array_equal(recording.read(101, 55), values[101:156])


def random_record(folder, *layouts, length=" 500"):
    """Random bytes reach every bit of a packing, and its mark for a missing sample."""
    words = np.random.default_rng(0).integers(0, 1 << (30 if 311 in layouts else 32), 3000)
    words.astype("<u4").tofile(folder / "r.dat")
    lines = [f"r.dat {layout} 100(7)/mV 8 0 3 0 0 V{i + 1}\n" for i, layout in enumerate(layouts)]
    (folder / "r.hea").write_text(f"r {len(layouts)} 250{length}\n" + "".join(lines))
    return folder / "r"


@pytest.mark.parametrize("signals", [1, 2, 3])
@pytest.mark.parametrize("format_", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_every_packing(tmp_path, format_, signals):
    assert_as_wfdb_reads(random_record(tmp_path, *[format_] * signals))


@pytest.mark.parametrize("layouts", [("16x3", "16"), ("212", "212:5"), ("16+24", "16+24")])
def test_rates_skew_and_offset(tmp_path, layouts):
    assert_as_wfdb_reads(random_record(tmp_path, *layouts))


def test_header_without_a_length(tmp_path):
    record = random_record(tmp_path, 212, 212, length="")
    assert open_recording(record).samples == 4000
    assert_as_wfdb_reads(record)


@pytest.mark.parametrize("format_", ["508", "516", "524"])
def test_flac(tmp_path, format_):
    signals = np.stack([ecg(), -ecg()], axis=1)
    wfdb.wrsamp("r", FS, ["mV"] * 2, ["I", "II"], signals, fmt=[format_] * 2, write_dir=tmp_path)
    assert_as_wfdb_reads(tmp_path / "r")
    assert open_recording(tmp_path / "r").lead == "II"


def test_segments_with_a_hole(tmp_path):
    write_wfdb(tmp_path, "a")
    write_wfdb(tmp_path, "b", lead="V1")
    (tmp_path / "layout.hea").write_text(
        "layout 2 360 0\n~ 0 200 12 0 0 0 0 V1\n~ 0 200 12 0 0 0 0 MLII\n"
    )
    (tmp_path / "m.hea").write_text("m/5 2 360 10900\nlayout 0\na 3600\n~ 100\nb 3600\na 3600\n")
    wanted = np.concatenate([ecg(), np.full(3700, np.nan), ecg()])
    np.testing.assert_allclose(open_recording(tmp_path / "m").read(), wanted)
    assert recordings_in(tmp_path) == [tmp_path / "m.hea"]
    (tmp_path / "b.hea").unlink()
    assert_refused(tmp_path / "m", "b.hea", "missing")


@pytest.mark.parametrize("record", ["mitdb/114", "qtdb/sel100", "challenge-2017/**/A00001"])
def test_public_records(data, record):
    assert_as_wfdb_reads(next(data.glob(f"{record}.hea")).with_suffix(""))


@pytest.mark.parametrize(("record", "lead"), [("100", "MLII"), ("114", "MLII"), ("102", "V5")])
def test_name_under_the_data_folder(data, monkeypatch, record, lead):
    monkeypatch.setenv("BEATWARP_DATA", str(data))
    assert open_recording(f"mitdb/{record}").lead == lead


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_any_of_a_records_names(tmp_path, name):
    write_wfdb(tmp_path)
    recording = open_recording(tmp_path / name, start=2, seconds=3)
    assert (recording.name, recording.first_sample) == ("r", 2 * FS)
    np.testing.assert_allclose(recording.read(), ecg()[2 * FS : 5 * FS])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (f"r 1 360 {32 * 86_400 * 360}\nr.dat 16", "limit of 31"),
        ("r 100000000 360 100", "limit of 512"),
        (f"r/2 1 360\na {10**15}\nb 1", "limit of 31"),
        ("r 1 0 100\nr.dat 16", "0 Hz"),
        ("r 1 nan 100\nr.dat 16", "nan Hz"),
        ("r 2 360 100\nr.dat 16", "cut off"),
        ("r 1 360 100\nr.dat 99", "format 99"),
        ("r 1 360 3601\nr.dat 16", "3,600 of 3,601"),
        ("<html>\n<body>", "Line 1"),
    ],
)
def test_bad_header(tmp_path, header, cause):
    write_wfdb(tmp_path).write_text(header)
    assert_refused(tmp_path / "r", cause)


def test_thirty_days_and_256_signals_are_within_the_limits(tmp_path):
    (tmp_path / "r.hea").write_text(f"r 256 360 {30 * 86_400 * 360}\n" + "~ 0\n" * 256)
    recording = open_recording(tmp_path / "r", lead=255)
    assert (len(recording.leads), recording.samples) == (256, 30 * 86_400 * 360)


def test_annotations_within_the_selection(tmp_path):
    recording = open_recording(write_wfdb(tmp_path), start=1, seconds=2)
    wfdb.wrann("r", "atr", np.array([100, 400, 900, 1080]), list("NVAN"), write_dir=tmp_path)
    marks = read_annotations(recording, "atr")
    assert (marks.samples.tolist(), marks.symbols.tolist()) == ([400, 900], ["V", "A"])
    (tmp_path / "r.cut").write_bytes((tmp_path / "r.atr").read_bytes()[:-3])
    for extension, cause in (("cut", "cut off"), ("qrs", "no annotation file")):
        with pytest.raises(BeatwarpError, match=cause):
            read_annotations(recording, extension)


@pytest.mark.parametrize(("marked_hz", "sample"), [(FS, 400), (500, 400), (1000, 200)])
def test_annotations_stay_on_their_samples_when_the_rate_is_corrected(tmp_path, marked_hz, sample):
    recording = open_recording(write_wfdb(tmp_path), fs=500)
    wfdb.wrann("r", "atr", np.array([400]), ["N"], fs=marked_hz, write_dir=tmp_path)
    assert read_annotations(recording, "atr").samples.tolist() == [sample]


@pytest.mark.parametrize(
    ("named", "lies_in"),
    [("data/r.dat", "data"), ("data\\r.dat", "data"), ("data/r.dat", ""), ("C:\\old\\r.dat", "")],
)
def test_signal_file_with_a_folder(tmp_path, named, lies_in):
    (tmp_path / "data").mkdir()
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("r.dat", named))
    (tmp_path / "r.dat").rename(tmp_path / lies_in / "r.dat")
    np.testing.assert_allclose(open_recording(header).read(), ecg())


@pytest.mark.parametrize("named", ["../r.dat", "{}/r.dat", "link/r.dat"])
def test_a_header_is_not_followed_out_of_its_folder(tmp_path, named):
    inner = tmp_path / "inner"
    inner.mkdir()
    (inner / "link").symlink_to(tmp_path)
    text = write_wfdb(tmp_path).read_text()
    (inner / "r.hea").write_text(text.replace("r.dat", named.format(tmp_path)))
    assert_refused(inner / "r", "r.dat, which is missing")
