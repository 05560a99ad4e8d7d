"""Time and memory to read a day's recording and convert it to the chip's samples."""

import multiprocessing
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from beatwarp.recordings import chip_samples, open_recording
from tools.tables import table

FS = 360
DAY_S = 86_400


def day() -> np.ndarray:
    """The demo over and over, at 200 counts a millivolt."""
    return np.resize(np.rint(open_recording().read() * 200).astype("<i2"), DAY_S * FS)


def write_wfdb(path: Path) -> None:
    day().tofile(path.with_suffix(".dat"))
    path.write_text(f"day 1 {FS}\nday.dat 16 200\n")


def write_matlab_7(path: Path) -> None:
    import scipy.io

    scipy.io.savemat(path, {"ecg": day() / 200}, do_compression=True)


def write_dicom(path: Path) -> None:
    import pydicom

    group, file = pydicom.Dataset(), pydicom.Dataset()
    group.NumberOfWaveformChannels, group.NumberOfWaveformSamples = 1, DAY_S * FS
    group.SamplingFrequency, group.ChannelDefinitionSequence = FS, [pydicom.Dataset()]
    group.WaveformBitsAllocated, group.WaveformSampleInterpretation = 16, "SS"
    group.WaveformData = day().tobytes()
    file.SOPClassUID = pydicom.uid.AmbulatoryECGWaveformStorage
    file.WaveformSequence = [group]
    file.save_as(path, implicit_vr=True)


def write_aecg(path: Path) -> None:
    five_minutes = " ".join(map(str, day()[: 300 * FS])) + "\n"
    path.write_text(
        '<AnnotatedECG><series><component><sequenceSet><sequence><code code="TIME_RELATIVE"/>'
        f'<value><increment value="{1 / FS}"/></value></sequence>'
        '<sequence><code code="MDC_ECG_LEAD_II"/><value><scale value="5" unit="uV"/>'
        f"<digits>{five_minutes * (DAY_S // 300)}</digits></value></sequence>"
        "</sequenceSet></component></series></AnnotatedECG>"
    )


def write_text(path: Path) -> None:
    seconds = [
        "".join(f"@.{i * 10_000 // FS:04},{value}\n" for i, value in enumerate(second))
        for second in open_recording().read().reshape(-1, FS).round(3).tolist()
    ]
    with path.open("w") as file:
        file.write("time (s),ECG (mV)\n")
        file.writelines(seconds[s % len(seconds)].replace("@", str(s)) for s in range(DAY_S))


FORMATS: dict[str, tuple[str, Callable[[Path], None]]] = {
    "WFDB, format 16": ("day.hea", write_wfdb),
    "MATLAB 7, compressed": ("day.mat", write_matlab_7),
    "DICOM": ("day.dcm", write_dicom),
    "HL7 aECG": ("day.xml", write_aecg),
    "text, time and value": ("day.csv", write_text),
}


def measure(path: Path) -> tuple[str, int]:
    """Processor seconds, and this process's peak memory in MB as Linux counts it."""
    start = time.process_time()
    assert len(chip_samples(open_recording(path, fs=FS)).words) == DAY_S * FS
    seconds = time.process_time() - start
    peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return f"{seconds:.1f}", round(int(peak_kb) * 1024 / 1e6)


def a_day() -> str:
    rows = []
    for name, (file, write) in FORMATS.items():
        with TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as fresh:
            write(Path(folder, file))
            size = sum(path.stat().st_size for path in Path(folder).iterdir())
            rows.append((name, round(size / 1e6), *fresh.apply(measure, [Path(folder, file)])))
    return table(["24 hours at 360 Hz", "File, MB", "Seconds", "Peak memory, MB"], rows)
