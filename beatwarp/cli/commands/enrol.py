"""beatwarp enrol"""

from typing import Annotated

import typer

from beatwarp.cli.options import (
    DEFAULT_OUT,
    ConfigFile,
    Fs,
    Lead,
    Out,
    Seconds,
    Start,
    TimeScale,
    open_input,
    say,
)

Input = Annotated[
    str,
    typer.Argument(
        metavar="INPUT", help="A file, a WFDB record, or a PhysioNet name such as mitdb/208."
    ),
]
Annotations = Annotated[
    str,
    typer.Option(
        "--annotations",
        metavar="EXT",
        help="The extension of the WFDB annotation file beside the recording, such as atr.",
    ),
]


def command(
    source: Input,
    annotations: Annotations,
    lead: Lead = None,
    fs: Fs = None,
    start: Start = 0.0,
    seconds: Seconds = None,
    time_scale: TimeScale = None,
    config: ConfigFile = None,
    out: Out = DEFAULT_OUT,
) -> None:
    """Turn the annotated start of a recording into a bank of labelled templates."""
    import json

    from beatwarp.configuration import check_chip, load_configuration
    from beatwarp.enrolment.enrolling import enrol
    from beatwarp.evaluation.reference import read_reference
    from beatwarp.model.contract.messages import Label
    from beatwarp.output import results_folder

    sizes, settings = load_configuration(config)
    check_chip(sizes, settings)
    recording = open_input(source, lead, fs, start, seconds, time_scale)
    say(*recording.warnings)
    reference = read_reference(recording, annotations)
    with results_folder(out) as draft:
        bank = enrol(recording, reference, sizes, settings)
        text = json.dumps(bank.document(), separators=(",", ":"))
        (draft / "bank.json").write_text(text + "\n", encoding="utf-8")
    labels = [Label(family.fields["enrolled"] - 1).name for family in bank.families]
    say(
        "Annotated beats: "
        + ", ".join(f"{sum(reference.classes == x):,} {x}" for x in "NSV")
        + ".",
        "Families: " + ", ".join(f"{labels.count(x)} {x}" for x in "NSV") + ".",
        f"Wrote {out / 'bank.json'}. Give it to beatwarp run with --bank.",
    )
