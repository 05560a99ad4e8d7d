import numpy as np
import pytest

from beatwarp.errors import BeatwarpError
from beatwarp.recordings import Recording
from beatwarp.waves.marks_file import read_marks
from beatwarp.waves.windows import QRS_ONSET, T_END
from tests.host.waves.drawn import ecg, measured

RECORDING = Recording.from_array(np.zeros(5000), 250)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "marks.csv"


@pytest.mark.parametrize(
    "content",
    [
        b"sample,qrs_onset,t_end\n1200,1190,1290\n",
        b"My marks\r\n\r\nT end;Sample;QRS onset;note\r\n1290,0;1.200;1190;\xe9\r\n;;;\r\n",
        "sample\tqrs_onset\tt_peak\tt_end\n1200\t1190\tNA\t1290".encode("utf-16"),
        b'\xef\xbb\xbf"sample", "qrs_onset", "t_end"\n"1,200", "1,190.0", 1.29E+03\n',
    ],
)
def test_tables_as_people_save_them(file, content):
    file.write_bytes(content)
    given = read_marks(file, RECORDING)
    assert given.samples.tolist() == [1200]
    assert np.nan_to_num(given.marks).tolist() == [[0, 0, 0, 1190, 0, 0, 0, 1290]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        ("sample,t_end\n", "no wave marks"),
        ("sample,t_end,t_end\n1200,1290,1291", "two columns"),
        ("sample,t_end\n1200,soon", "Line 2 .* 'soon' for t_end"),
        ("sample,t_end\n,1290", "'' for sample"),
        ("sample,t_end\n1200,1290,5", "more cells"),
        ("sample,t_end\n1200,90", "t_end of the beat at 1200 is too far"),
        ("sample,t_peak,t_end\n1200,1290,1280", "out of order"),
        ("sample,qrs_onset\n1200,1210", "qrs_onset .* out of order"),
        ("sample,t_end\n1200,1290\n1200,1291", "twice"),
        ("sample,t_end\n900000,900090", "marks no beat"),
    ],
)
def test_faults_are_named(file, text, cause):
    file.write_text(text)
    with pytest.raises(BeatwarpError, match=cause):
        measured(ecg(10)[0], marks=file)


def test_a_few_marked_beats_set_the_marks_of_all(file):
    late = np.arange(300) >= 150
    signal, peaks = ecg(300, t_height=0.4 - 0.27 * late)
    rows = [f"{peak:.0f},absent,{peak - 15:.1f},{peak + 75:.1f}" for peak in peaks[200:203]]
    file.write_text("\n".join(["sample,p_peak,qrs_onset,t_end", *rows]))
    waves = measured(signal, marks=file)
    assert len(waves.templates) > 1
    assert np.isnan(waves.marks[:, :QRS_ONSET]).all()
    assert waves.marks[:, QRS_ONSET] - peaks == pytest.approx(-15, abs=0.5)
    assert waves.marks[:, T_END] - peaks == pytest.approx(75, abs=1.5)
    assert waves.marks[200:203, T_END] == pytest.approx((peaks[200:203] + 75).round(1))
