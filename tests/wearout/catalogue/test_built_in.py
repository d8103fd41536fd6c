"""The five works. The default run recomputes a fixed share of the entries, and `-m slow` the rest."""

import zlib
from collections import Counter
from pathlib import Path

import pytest

import wearout as wo
from numeric.time_limits import ENTRY_SECONDS
from wearout.catalogue.judging import judge_entry
from wearout.catalogue.page import page
from wearout.catalogue.verifying import catalogue_of

CATALOGUE = catalogue_of()
SHARE = 16
ALWAYS = ("dijoux-2008/3.43", "abou-lassissi-2000/remark-4.3.2", "rebaiaia-ait-kadi/table-7")
ALWAYS += ("dijoux-2008/3.37-no-delay", "rebaiaia-ait-kadi/5")


def marked(entry):
    is_drawn = entry.kind != "simulation" and (entry.name in ALWAYS or zlib.crc32(entry.name.encode()) % SHARE == 0)
    return pytest.param(entry, id=entry.name, marks=() if is_drawn else pytest.mark.slow)


@pytest.mark.parametrize("entry", [marked(entry) for entry in CATALOGUE.entries])
def test_the_verdict_is_as_recorded(entry):
    result = judge_entry(entry, ENTRY_SECONDS)
    assert result.as_recorded, result.as_dict()
    assert entry.expected != "refuted" or result.finding.witness


def test_every_refutation_has_a_correction_and_an_origin():
    refuted = [entry for entry in CATALOGUE.entries if entry.expected == "refuted"]
    assert refuted and [entry.name for entry in refuted if not (entry.corrected and entry.origin)] == []


def test_every_refutation_has_a_kind():
    assert [e.name for e in CATALOGUE.entries if e.expected == "refuted" and not e.refutation_kind] == []


def test_a_simulation_table_that_fails_says_how_far_sampling_error_reaches():
    failing = [e for e in CATALOGUE.entries if e.kind == "simulation" and e.expected == "refuted"]
    assert failing and [e.name for e in failing if "standard error" not in e.note] == []


def test_the_readme_has_the_counts_on_record():
    readme = " ".join((Path(__file__).parents[3] / "README.md").read_text(encoding="utf-8").split())
    entries = [entry for entry in CATALOGUE.entries if entry.kind != "simulation"]
    counts = Counter(entry.refutation_kind or entry.expected for entry in entries)
    assert f"Of {len(entries)} entries, {counts['holds']} hold and {counts['approximate']} are approx" in readme
    assert f"{counts['mathematics']} are errors of mathematics and {counts['figure']} are wrong figures" in readme
    assert f"The other {sum(e.expected == 'refuted' and not e.is_substantive for e in entries)} " in readme


def test_every_entry_has_a_title_and_every_approximation_its_error():
    assert [entry.name for entry in CATALOGUE.entries if not entry.about] == []
    assert [entry.name for entry in CATALOGUE.entries if entry.kind == "approximation" and not entry.error] == []


def test_the_page_is_current():
    written = (Path(__file__).parents[3] / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert written == page(CATALOGUE), "run: python -m wearout.catalogue.page > docs/catalogue.md"


def test_a_left_out_item_gives_its_reason():
    found = wo.verify("Mathieu", item="Table 2.1.1")
    assert not found.entries and "not printed" in str(found)
