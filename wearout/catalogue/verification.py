"""What a run of a catalogue found, as text, as a tree of steps and as data."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from numeric.printable import printable
from symbolic.core import Portable, Step
from wearout.catalogue.entries import APPROXIMATE, HOLDS, ORIGINS, REFUTATION_KINDS, REFUTED, UNDECIDED, Entry, LeftOut
from wearout.catalogue.judging import Result
from wearout.rendering.tables import align_rows

IN_FULL = 5  # So few entries are each shown with all that is known of them.
_CELLS_SHOWN = 4
_OUTCOMES = (HOLDS, APPROXIMATE, REFUTED, UNDECIDED)


@dataclass(frozen=True, repr=False)
class Verification(Portable):
    """True when every verdict is as recorded. `not_run` holds the simulation tables that were not asked for."""

    sources: Mapping[str, str]
    entries: tuple[Result, ...]
    not_run: tuple[Entry, ...]
    left_out: tuple[LeftOut, ...]

    @property
    def surprises(self) -> list[Result]:
        return [result for result in self.entries if not result.as_recorded]

    def __bool__(self) -> bool:
        return not self.surprises

    @property
    def totals(self) -> dict[str, int]:
        counts = Counter(result.finding.outcome for result in self.entries)
        return {outcome: counts[outcome] for outcome in _OUTCOMES}

    @property
    def refutation_kinds(self) -> dict[str, int]:
        """How many refutations are of each kind, the weightiest first."""
        counts = Counter(result.refutation_kind for result in self.entries)
        return {kind: counts[kind] for kind in REFUTATION_KINDS if counts[kind]}

    @property
    def substantive(self) -> list[Result]:
        """The refutations that are of mathematics, then those of wrong figures."""
        kinds = [key for key, kind in REFUTATION_KINDS.items() if kind.is_substantive]
        return [result for kind in kinds for result in self.entries if result.refutation_kind == kind]

    def _counted(self, outcome: str, count: int) -> str:
        if outcome != REFUTED or not (kinds := self.refutation_kinds):
            return f"{count} {'hold' if outcome == HOLDS and count > 1 else outcome}"
        parts = [REFUTATION_KINDS[kind].title + f" {n}" * (count > 1) for kind, n in kinds.items()]
        if rest := count - sum(kinds.values()):
            parts.append(f"of no recorded kind {rest}")
        return f"{count} refuted ({', '.join(parts)})"

    def _lead(self) -> tuple[str, list[str]]:
        """A heading and a line for each substantive refutation, where the report is too long to see them at once."""
        found = self.substantive if len(self.entries) > IN_FULL else []
        heading = f"Substantive refutations, {len(found)} of {self.totals[REFUTED]}"
        if any(result.entry.is_built_in for result in found):
            heading += " (as transcribed from OCR text; the kinds are model-labelled)"
        named = [(f"{r.source} {r.entry.label}", REFUTATION_KINDS[r.refutation_kind or ""].title, r) for r in found]
        return f"{heading}:", [": ".join(filter(None, [name, kind, r.entry.about])) for name, kind, r in named]

    @property
    def summary(self) -> str:
        count, totals = len(self.entries), self.totals
        parts = [self._counted(outcome, n) for outcome, n in totals.items() if n]
        said = [f"{count} {'entry' if count == 1 else 'entries'}{': ' * bool(parts)}{', '.join(parts)}."]
        if self.surprises:
            said.append(f"Not as recorded: {', '.join(result.entry.name for result in self.surprises)}.")
        elif self.entries:
            said.append("Every verdict is as recorded.")
        if self.not_run:
            said.append(f"Simulation tables not run: {len(self.not_run)}; --simulations runs them.")
        return " ".join(said)

    def _details(self, result: Result) -> Iterator[tuple[str, str]]:
        entry, finding, verdict = result.entry, result.finding, result.finding.verdict
        in_full = len(self.entries) <= IN_FULL or not result.as_recorded
        if not in_full and finding.outcome != REFUTED:
            return
        yield "surprise", result.surprise
        yield "about", entry.about
        labelled = " (model-labelled)" * entry.is_built_in
        if result.refutation_kind:
            yield "kind", REFUTATION_KINDS[result.refutation_kind].title + labelled
        if in_full:
            yield from (("printed", " ".join(entry.printed.split())), ("model", entry.context.model or ""))
            yield from (("read as", verdict.reading), ("for", verdict.assuming))
        yield "witness", str(verdict.witness or "")
        shown = finding.differing if in_full else finding.differing[:_CELLS_SHOWN]
        yield from (("differs", str(cell)) for cell in shown)
        if rest := len(finding.differing) - len(shown):
            yield "differs", f"and {rest} more"
        yield "repair", str(verdict.repair or "")
        if entry.corrected and (correction := result.correction):
            yield "corrected", f"{_correction(entry)} [{correction.verdict.status}]"
            if not correction.verdict:
                yield from (("still", each) for each in [*map(str, correction.differing)] or [str(correction.verdict)])
        if entry.stated_origin:
            yield "origin", ORIGINS[entry.stated_origin] + labelled
        yield "note", entry.note

    def _of(self, source: str) -> tuple[list[Result], list[str]]:
        """The results of one source, and a line on each thing of it that was not checked."""
        unchecked = [f"{entry.item}: a simulation, not run" for entry in self.not_run if entry.source == source]
        unchecked += [f"Left out, {', '.join(e.items)}: {e.reason}" for e in self.left_out if e.source == source]
        return [result for result in self.entries if result.source == source], unchecked

    def _table(self) -> str:
        rows = [["source", "entries", *_OUTCOMES, "substantive"]]
        for source in self.sources:
            outcomes = [result.finding.outcome for result in self._of(source)[0]]
            counts = [len(outcomes), *map(outcomes.count, _OUTCOMES), sum(r.source == source for r in self.substantive)]
            rows.append([source, *map(str, counts)])
        return align_rows(rows if self.refutation_kinds else [row[:-1] for row in rows])

    @printable
    def __str__(self) -> str:
        heading, lead = self._lead()
        lines = [heading, *(f"  {line}" for line in lead), ""] if lead else []
        for source, citation in self.sources.items():
            results, unchecked = self._of(source)
            lines.append(f"{source}: {citation}" if citation else source)
            for result in results:
                lines.append(f"  {_headline(result)}")
                lines += [f"      {label + ':':11}{text}" for label, text in self._details(result) if text]
            lines += [*(f"  {line}" for line in unchecked), ""]
        return "\n".join([*lines, *[self._table()] * (len(self.sources) > 1), self.summary])

    __repr__ = __str__

    def _repr_markdown_(self) -> str:
        return textwrap.indent(str(self), "    ")

    @property
    def derivation(self) -> Step:
        """The results as a tree of steps, for a report."""
        heading, lead = self._lead()
        parts = [Step(heading, substeps=tuple(map(Step, lead)))] if lead else []
        for source, citation in self.sources.items():
            results, unchecked = self._of(source)
            parts.append(Step(citation or source, substeps=(*map(self._step, results), *map(Step, unchecked))))
        return Step(self.summary, substeps=tuple(parts))

    def _step(self, result: Result) -> Step:
        statement = result.finding.verdict.statement
        mended = result.correction.verdict.statement if result.correction else None
        steps = []
        for label, text in self._details(result):
            if label == "corrected" and result.correction and mended is not None and mended != statement:
                steps.append(Step(f"Corrected ({result.correction.verdict.status}):", (mended,)))
            elif text and (statement is None or label not in ("printed", "read as")):
                steps.append(Step(f"{label.capitalize()}: {text.rstrip('.')}."))
        return Step(_headline(result), () if statement is None else (statement,), substeps=tuple(steps))

    def as_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "as_recorded": bool(self),
            "totals": self.totals,
            "refutation_kinds": self.refutation_kinds,
            "sources": dict(self.sources),
            "entries": [result.as_dict() for result in self.entries],
            "not_run": [{"source": each.source, "item": each.item, "id": each.id} for each in self.not_run],
            "left_out": [
                {"source": each.source, "item": item, "reason": each.reason}
                for each in self.left_out
                for item in each.items
            ],
        }


def _headline(result: Result) -> str:
    outcome = result.finding.outcome
    status = outcome if outcome == APPROXIMATE else result.status
    return f"{result.entry.label}: {status}: {result.finding.verdict.reason}"


def _correction(entry: Entry) -> str:
    formula = entry.corrected.formula if entry.corrected else ""
    return (
        "; ".join([" ".join(formula.split())] * (formula != entry.formula) + changes_of(entry)) or "another convention"
    )


def changes_of(entry: Entry) -> list[str]:
    """What the corrected form changes, apart from the formula."""
    if (new := entry.corrected) is None:
        return []
    old, context = entry.context, new.context
    changes = [f"as {new.quantity}"] * (new.quantity != entry.quantity)
    changes += [f"for {context.model}"] * (context.model != old.model)
    changes += [f"where {condition}" for condition in context.assume if condition not in old.assume]
    for before, after in ((old.at, context.at), (old.notation, context.notation), (old.options, context.options)):
        changes += [f"with {name} = {value}" for name, value in after.items() if before.get(name) != value]
    changes += [f"by the procedure {context.procedure}"] * (context.procedure != old.procedure)
    values = [cell.value for cell in new.cells if cell.value not in {each.value for each in entry.cells}]
    changes += [f"the figures are those of {value}" for value in dict.fromkeys(values)]
    if (fewer := len(entry.cells) - len(new.cells)) > 0:
        changes.append(f"without {fewer} of the figures")
    if looser := {c.tolerance for c in new.cells if c.tolerance} - {c.tolerance for c in entry.cells}:
        changes.append(f"right to within {' or '.join(sorted(looser))}")
    if count := sum(bool(cell.corrected) for cell in entry.cells):
        figures = [f"{cell.corrected} for {cell.printed}" for cell in entry.cells if cell.corrected]
        changes.append(", ".join(figures) if count <= _CELLS_SHOWN else f"{count} figures replaced")
    return changes
