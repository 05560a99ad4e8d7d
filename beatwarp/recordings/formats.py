"""Which reader a file needs, by its content. A format that has none is refused by its name."""

import re
from collections.abc import Callable
from pathlib import PurePath

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.acq import is_acq, open_acq
from beatwarp.recordings.aecg import is_aecg, open_aecg
from beatwarp.recordings.channel import Source
from beatwarp.recordings.dicom import is_dicom, open_dicom
from beatwarp.recordings.edf import edf_channels, is_edf
from beatwarp.recordings.ishne import ISHNE_MAGIC, open_ishne
from beatwarp.recordings.matlab.reader import is_matlab, open_matlab
from beatwarp.recordings.npy import NPY_MAGIC, npy_channels
from beatwarp.recordings.storage import Storage
from beatwarp.recordings.text.decoding import decode
from beatwarp.recordings.text.reader import open_text

HEAD_BYTES = 1 << 16
"""Enough to tell a file's format."""

_EXPORT = "export the ECG as EDF or CSV"
_AS_AECG = "export the ECG as HL7 aECG or DICOM"
_UNPACK = "unpack it first"
_BINARY = {
    rb"PK\x03\x04": ("a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
    rb"\xd0\xcf\x11\xe0": ("a workbook", "save the sheet as CSV"),
    rb"%PDF": ("a PDF, which holds a picture of the ECG at most", "export the samples as CSV"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": ("a picture", "export the samples as CSV"),
    rb"BZh\d1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb".{16}SCPECG": ("an SCP-ECG file", _AS_AECG),
    rb"@ MFR ": ("an MFER file", _AS_AECG),
    rb"ANN  1\.0": ("an ISHNE file of annotations", "give the ECG file beside it"),
    rb"CFWB": ("a LabChart binary file", "export it as MATLAB or text"),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"RIFF....WAVE": ("a WAV file", _EXPORT),
    rb"fLaC": ("a FLAC file", "give the WFDB header that belongs to it"),
    rb"GDF \d": ("a GDF file", _EXPORT),
    rb"XDF:": ("an XDF file", _EXPORT),
    rb"TDSm": ("a TDMS file", _EXPORT),
    rb"PAR1\x15": ("a Parquet file", _EXPORT),
    rb"ARROW1\0": ("an Arrow file", _EXPORT),
    rb"SQLite format": ("an SQLite database", _EXPORT),
    rb"\x80[\x02-\x05]": ("a Python pickle", "save the signal as .npy"),
}
_TEXT = {
    r"(<.*)?<restingecgdata\b": ("Philips XML", _AS_AECG),
    r"(<.*)?<(RestingECG|CardiologyXML)\b": ("GE XML", _AS_AECG),
    r"(?i)<!doctype html|<html": ("an HTML page", "download the recording itself"),
    r"<[?!]|<[\w:.-]+(\s+[\w:]+\s*=|\s*>\s*<)": ("XML, but no HL7 aECG", _AS_AECG + ", or as CSV"),
    # One line of JSON above a table is a title, and a flat list is a signal on one line.
    r'(?!\{[^\n]*\}\s*\n\s*[^\s{])(\{\s*["}]|\[\s*[\[{"])': ("JSON", _EXPORT),
    r"\{\\rtf": ("an RTF document", "save it as plain text"),
    r"MSH\|\^": ("an HL7 version 2 message", _AS_AECG),
    r"Brain ?Vision Data Exchange": ("a BrainVision file", _EXPORT),
}


def reader_for(storage: Storage) -> Callable[[str, Storage], Source]:
    """The reader takes the recording's name and ``storage``."""
    head, suffixes = storage.read(0, HEAD_BYTES), PurePath(storage.name.lower()).suffixes
    if not head:
        raise BeatwarpError(f"{storage.name} is empty: copy or export the recording again.")
    if head.startswith(NPY_MAGIC):
        return lambda name, storage: Source(name, npy_channels(storage))
    if is_edf(head[:256]):
        return lambda name, storage: Source(name, edf_channels(storage))
    if head.startswith(ISHNE_MAGIC):
        return open_ishne
    if is_dicom(head):
        return open_dicom
    if is_matlab(head, named_so=".mat" in suffixes):
        return open_matlab
    if is_acq(head):
        return open_acq
    if is_aecg(head):
        return open_aecg
    if {".adicht", ".adidat"} & {*suffixes[-1:]}:
        raise BeatwarpError(f"{storage.name} is LabChart's own file: export it as MATLAB or text.")
    text = decode(head).lstrip()
    known = [said for magic, said in _BINARY.items() if re.match(magic, head, re.DOTALL)]
    known += [said for start, said in _TEXT.items() if re.match(start, text, re.DOTALL)]
    if known:
        kind, cure = known[0]
        raise BeatwarpError(f"{storage.name} is {kind}: {cure}.")
    return open_text
