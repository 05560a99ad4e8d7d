"""The demo ECG in each maker's format. Every header names the same made-up person."""

import io
import struct
import zlib

import numpy as np
import scipy.io

from beatwarp.recordings.formats import reader_for
from beatwarp.recordings.storage import open_storage
from tests.recordings import FS, ecg

PERSON = "Zzyzx"
X = ecg()
COUNTS = np.rint(X * 200).astype(int)
"""Of 5 µV."""


def channels_of(path):
    """All of a file's signals, before any is chosen."""
    storage = open_storage(path)
    return reader_for(storage)(path.stem, storage).channels


def ishne(claimed=None, codes=(5, 6), counts=COUNTS):
    comment = f"{PERSON} has a cough".encode()
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    claimed = len(counts) if claimed is None else claimed
    struct.pack_into("<4I", header, 10, len(comment), claimed, 522, 522 + len(comment))
    struct.pack_into("40s40s20s", header, 28, *[PERSON.encode()] * 3)
    struct.pack_into("<3h", header, 156, 2, *codes)
    struct.pack_into("<2h", header, 206, 2500, 5000)
    struct.pack_into("<h", header, 272, FS)
    return bytes(header) + comment + np.stack([counts // 2, counts], 1).astype("<i2").tobytes()


def aecg_series(counts=COUNTS, code="RHYTHM", start="20240101090000.000", inside=""):
    leads = "".join(
        f'<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value xsi:type="SLIST_PQ">'
        '<origin value="-0.5" unit="mV"/><scale value="5" unit="uV"/>'
        f"<digits>\n{' '.join(map(str, digits + 100))}\n</digits></value></sequence></component>"
        for lead, digits in (("AVR", -counts), ("II", counts))
    )
    return (
        f'<code code="{code}"/><component><sequenceSet><component><sequence>'
        f'<code code="TIME_ABSOLUTE"/><value xsi:type="GLIST_TS"><head value="{start}"/>'
        f'<increment value="{1000 / FS:.4f}" unit="ms"/></value></sequence></component>'
        f"{leads}</sequenceSet></component>{inside}"
    )


def aecg(*series):
    beat = aecg_series(COUNTS[:300], "REPRESENTATIVE_BEAT")
    series = series or [
        aecg_series(inside=f"<derivation><derivedSeries>{beat}</derivedSeries></derivation>")
    ]
    body = "".join(f"<component><series>{each}</series></component>" for each in series)
    return (
        '<?xml version="1.0"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f"<subject><name>{PERSON}</name></subject>{body}</AnnotatedECG>"
    ).encode()


def dicom_group(counts=COUNTS, leads=("2:1", "2:2"), dtype="<i2", **more):
    """Lead 2:2 is the signal, and the others are its inverse."""
    channels = [
        _dataset(
            ChannelSourceSequence=[_dataset(CodeValue=code, CodeMeaning="Ableitung")],
            ChannelSensitivity="2.5",
            ChannelSensitivityUnitsSequence=[_dataset(CodeValue="uV")],
            ChannelSensitivityCorrectionFactor="2",
            ChannelBaseline="-5000",
        )
        for code in leads
    ]
    table = np.stack([1000 + (counts if code == "2:2" else -counts) for code in leads], 1)
    described = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": len(leads),
        "NumberOfWaveformSamples": len(counts),
        "SamplingFrequency": FS,
        "ChannelDefinitionSequence": channels,
        "WaveformBitsAllocated": 8 * int(dtype[2]),
        "WaveformSampleInterpretation": {"i2": "SS", "u2": "US", "i4": "SL"}[dtype[1:]],
        "WaveformData": table.astype(dtype).tobytes(),
    }
    return _dataset(**described | more)


def _dataset(**elements):
    import pydicom

    dataset = pydicom.Dataset()
    dataset.update(elements)
    return dataset


def dicom(*groups, syntax="1.2.840.10008.1.2.1"):
    import pydicom

    dataset = _dataset(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.2",
        SOPInstanceUID="2.25.1",
        PatientName=PERSON,
        WaveformSequence=list(groups or [dicom_group()]),
    )
    for group in dataset.WaveformSequence:
        for element in group:
            element.VR = "OW" if element.VR == "OB or OW" else element.VR
    dataset.file_meta = pydicom.dataset.FileMetaDataset(_dataset(TransferSyntaxUID=syntax))
    pydicom.dcmwrite(file := io.BytesIO(), dataset, enforce_file_format=True)
    return file.getvalue()


def acq(compressed=False):
    """As AcqKnowledge 4.1: a belt in floats at twice the rate of the ECG, which is in counts."""
    belt = np.linspace(0, 1, 2 * len(X))
    graph = bytearray(2398)
    struct.pack_into(">2xiih4xd", graph, 0, 84, len(graph), 2, 1000 / (2 * FS))
    struct.pack_into(">i", graph, 972, compressed)
    content = bytes(graph)
    for name, unit, count, divider in (
        (b"RSP", b"Volts", len(belt), 1),
        (b"ECG", b"mV", len(X), 2),
    ):
        content += struct.pack(">i2x40s22x20sidd44xh", 154, name, unit, count, 0.005, -0.5, divider)
    content += struct.pack(">i4h", 4, 8, 1, 2, 2)
    no_markers_nor_journal = struct.pack(">3i13xi", 25, 1, 0, 4)
    if not compressed:
        frames = np.rec.fromarrays([belt[::2], COUNTS + 100, belt[1::2]], formats=">f8,>i2,>f8")
        return content + frames.tobytes() + no_markers_nor_journal
    content += no_markers_nor_journal + bytes(52)
    for samples in (belt.astype("<f8"), (COUNTS + 100).astype("<i2")):
        packed = zlib.compress(samples.tobytes())
        content += struct.pack(">52xii", samples.nbytes, len(packed)) + packed
    return content


def cell(*items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def mat(variables, version=7):
    """A dict is a struct, a list of strings a matrix of characters."""
    file = io.BytesIO()
    if version == 7.3:
        import h5py

        with h5py.File(file, "w", userblock_size=512) as root:
            for name, value in variables.items():
                _store(root, name, value)
        return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]
    scipy.io.savemat(file, variables, format=str(min(version, 5)), do_compression=version == 7)
    return file.getvalue()


def _store(group, name, value):
    import h5py

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, inner in value.items():
            _store(node, field, inner)
    elif (array := np.atleast_1d(value)).dtype == object:
        pool = group.file.require_group("#refs#")
        references = [_store(pool, str(len(pool)), item).ref for item in array]
        node, kind = group.create_dataset(name, data=[references], dtype=h5py.ref_dtype), "cell"
    elif array.dtype.kind == "U":
        codes = [list(map(ord, row.ljust(array.itemsize // 4))) for row in array]
        node, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
    else:
        node = group.create_dataset(name, data=np.atleast_2d(array).T, compression="gzip")
        kind = "double" if array.dtype == float else array.dtype.name
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def labchart_variables(second_block_s=20):
    """Two blocks of half the ECG each, in 16 bits. The pressure is off in the second."""
    half = len(X) // 2
    return {
        "data": np.concatenate([np.arange(100), COUNTS + 7]).astype("i2"),
        "datastart": [[1, -1], [101, 101 + half]],
        "dataend": [[100, -1], [100 + half, 100 + 2 * half]],
        "samplerate": [[20, 0], [FS, FS]],
        "titles": ["Pressure", "ECG"],
        "unittext": ["mmHg", "V"],
        "unittextmap": [[1, -1], [2, 2]],
        "scaleunits": [[1, 0], [5e-6, 5e-6]],
        "scaleoffset": [[0, 0], [-7, -7]],
        "blocktimes": [739_252.375, 739_252.375 + second_block_s / 86_400],
    }


def labchart_text(values=X, start_s=0, stamp="{t:.6f}\t", unit="mV"):
    header = (
        f"Interval=\t{1 / FS:.6g} s\n"
        f"ExcelDateTime=\t{45292.375 + start_s / 86_400:.16e}\t01/01/2024 09:00:00\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tPressure\tECG\n"
        f"Range=\t10.000 V\t2.000 {unit}\nUnitName=\tmmHg\t*\nTopValue=\t200\t*\n"
    )
    rows = [stamp.format(t=i / FS) + f"80.0\t{x}" for i, x in enumerate(values)]
    rows[:2] = [f'{row}\t#* {PERSON} takes 5 mg, "slowly"' for row in rows[:2]]
    return header + "".join(f"{row}\n" for row in rows)


def biopac_text(timed=True, separator="\t", counts="3600"):
    rows = [["min", "CH1", "CH2"], ["", counts, counts]]
    rows += [[f"{100 + i / FS / 60:.6g}", "0.5", str(x)] for i, x in enumerate(X)]
    table = "".join(separator.join([*row[not timed :], "\n"]) for row in rows)
    return (
        f"{PERSON}.acq\nRecording on: 2024-01-01 09:00:00.000\n{1000 / FS:.6g} msec/sample\n"
        f"2 channels\nRSP100C\n\nECG (.5 - 35 Hz)\nmV\n{table}"
    )


def withings(*recordings, form='"{}"'):
    text = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name\n"
    for counts in recordings or [COUNTS]:
        signal = form.format(",".join(map(str, 5 * counts)))
        text += f'"2024-01-01 09:00:00",ecg,{FS},10,1,{signal},"fine, really",{PERSON}\n'
    return text


def with_gap(seconds):
    """The ECG with this long a gap in the middle."""
    return np.insert(X, len(X) // 2, np.full(round(seconds * FS), np.nan))
