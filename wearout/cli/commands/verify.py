from typing import Annotated

from numeric.time_limits import ENTRY_SECONDS
from wearout.catalogue.entries import UNDECIDED
from wearout.catalogue.verifying import verify
from wearout.cli.output import Detail, Format, Output, check_request, emit
from wearout.cli.parameters import Argument, Option, Status


def command(
    source: Annotated[
        str | None, Argument(help="A source such as dijoux-2008, or a catalogue file or folder of your own.")
    ] = None,
    item: Annotated[list[str] | None, Option("--item", help="A printed number or an id, such as 3.43.")] = None,
    simulations: Annotated[bool, Option("--simulations", help="Also run the simulation tables.")] = False,
    seconds: Annotated[float, Option("--seconds", help="The budget of one entry.")] = ENTRY_SECONDS,
    jobs: Annotated[int | None, Option("--jobs", help="Processes.", show_default="one a core")] = None,
    progress: Annotated[
        bool | None, Option("--progress/--no-progress", help="Show a bar.", show_default="in a terminal")
    ] = None,
    detail: Detail = "full",
    format: Format = None,
    output: Output = None,
) -> None:
    """Verify published formulas and tables. Exit status: 0 every verdict is as recorded, 1 one is not, 3 undecided.

    Examples:

    wearout verify

    wearout verify dijoux-2008 --item 3.43

    wearout verify my-paper.toml -o report.html
    """
    check_request(format, output, detail)
    options = {"item": item or None, "simulations": simulations, "seconds": seconds}
    found = verify(source, jobs=jobs, progress=progress, **options)  # type: ignore[arg-type]
    call = f"wo.verify({source!r}{''.join(f', {name}={value!r}' for name, value in options.items() if value)})"
    emit(
        format,
        output,
        lambda: found.derivation,
        found.as_dict,
        {"text": lambda: f"{found}\n"},
        detail=detail,
        code=[call],
    )
    if not found:
        outcomes = ([r.finding.outcome, r.correction and r.correction.outcome] for r in found.surprises)
        raise SystemExit(Status.UNDECIDED if all(UNDECIDED in each for each in outcomes) else Status.REFUTED)
