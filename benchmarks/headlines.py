"""Writes the README's tables, from cells of the manual's."""

from tools.tables import read_table, table, write_table

_WAYS = ("live", "second look")


def _whole(cell: str) -> str:
    """A pair such as Se / +P, without its decimals."""
    return " / ".join(f"{float(number):.0f}" for number in cell.split(" / "))


def accuracy() -> str:
    found, noise = read_table("detection.peers"), read_table("labels.noise")
    clean, rhythm = read_table("labels.clean"), read_table("rhythm.ds2")
    strips = read_table("labels.strangers")

    def column(way: str) -> dict[str, str]:
        beats = found[f"beatwarp, {way}"]
        one_lead = clean[way if way == "live" else f"{way}, one lead"]

        def f1(label: str, *conditions: str) -> str:
            return ", ".join(noise[condition][f"{label}, {way}"] for condition in conditions)

        return {
            "Beats found: clean, and in noise at 0 dB": f"{beats['Clean']}, {beats['0 dB']}",
            "Ventricular beats: clean, and in the second lead": f1("V", "Clean", "Second lead"),
            "The same in noise at 12, 6 and 0 dB": f1("V", "12 dB", "6 dB", "0 dB"),
            "Supraventricular beats: clean, and at 6 dB": f1("S", "Clean", "6 dB"),
            "The same, clean, without record 232 (Se / +P)": _whole(one_lead["S without 232"]),
            "Time in atrial fibrillation (Se / +P)": _whole(
                rhythm[f"{way.capitalize()}, clean"]["AF, time"]
            ),
            "Normal hand-held strips that get a V label": [*strips[way.capitalize()].values()][1],
        }

    live, second = map(column, _WAYS)
    header = "F1, %", "Live, on the chip", "Second look, on the host"
    return table(header, ((name, live[name], second[name]) for name in live))


def others() -> str:
    board = read_table("hardware.boards")["`icebreaker`"]
    latency = read_table("hardware.cycles")["From a beat's last sample to its event"]["Simulated"]
    days = read_table("energy.patch")["Days on a CR2032"]
    waves = read_table("waves.automatic")
    peer = read_table("distances.matrix")["dtaidistance (C)"]
    ratios = [cell.partition("(")[2].rstrip(")") for cell in [*peer.values()][1:]]
    played, mutants = read_table("regress")["all"], read_table("mutants")["all"]
    rows = {
        "[The whole chip](docs/performance.md#builds)": (
            f"{board['Logic cells']} logic cells, Fmax {board['Fmax, MHz']} MHz"
        ),
        "[A beat against 32 templates](docs/performance.md#cycles)": latency,
        "[A patch on a CR2032](docs/patch.md#the-budget)": (
            f"{days['High']} to {days['Low']} days, estimated"
        ),
        "[Error of the T wave's end](docs/waves.md#accuracy)": (
            f"{waves['LUDB']['T end']} ms on LUDB, "
            f"{waves['QT Database']['T end']} on the QT Database"
        ),
        "[Gateware against model](docs/verification.md)": (
            f"{played['Beats']} beats, {played['Signals that differ']} signals differ; "
            f"{mutants['Killed']} of {mutants['Mutants']} mutants caught"
        ),
        "[DTW in float32 against dtaidistance's C](docs/performance.md#dtw-on-a-pc)": (
            f"{' to '.join(sorted(ratios, key=float))} times as fast"
        ),
    }
    return table(["What", "Result"], rows.items())


HEADLINES = {"readme-accuracy": accuracy, "readme-others": others}

if __name__ == "__main__":
    for place, headline in HEADLINES.items():
        write_table(place, headline())
