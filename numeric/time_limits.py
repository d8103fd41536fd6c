"""Every budget, in seconds on `numeric.budget.clock`. A caller may give some of them on to its parts, in shares."""

# Reading and deriving
READING_SECONDS = 5  # one formula; past it, the input is refused
TIDY_SECONDS = 3  # the expression stays as it is
LIMIT_SECONDS = 4  # the limit is not found
INTEGRATION_SECONDS = 20  # the integral stays
SERIES_SECONDS = 10  # there is no series
SHEET_SERIES_SECONDS = 3  # all the series on a law's sheet; another may still be found if it is asked for
RESIDUE_SECONDS = 10  # a renewal function by residues
TREND_PROOF_SECONDS = 4  # at each depth
MODE_PROOF_SECONDS = 2  # at each depth; the mode is searched for
LAW_PROOF_SECONDS = 1  # at each depth; a typed law is only checked at the values that it gets
RATIO_PROOF_SECONDS = 5  # the trend or the end of a ratio of densities
SAMPLING_SECONDS = 20  # a property that was not proved
CLOSED_OPTIMUM_SECONDS = 4
CLOSED_MOMENTS_SECONDS = 5
CLOSED_ESTIMATES_SECONDS = 3
TWIN_SECONDS = 20  # a policy with names for its numbers
DERIVATION_SECONDS = 90  # a whole quantity; past it, PrecisionError

# Evaluating and searching
EVALUATION_SECONDS = 60  # one value; past it, PrecisionError
AGREEMENT_SECONDS = 1.5  # one point at which a closed form is held against its definition
SHOWN_VALUE_SECONDS = 10  # a value on a sheet
ENCLOSURE_SECONDS = 20  # past it, an optimum is only searched
NESTED_SEARCH_SECONDS = 120  # over several decisions
MATCHING_SECONDS = 60  # moments, numerically
EXACT_ZERO_SECONDS = 2  # to show that a value whose digits do not settle is 0

# The defaults of `seconds=` and `--seconds`
DEEP_SECONDS = 30  # SymPy's search for one integral
CLAIM_SECONDS = 20  # one claim
ENTRY_SECONDS = 120  # one entry of a catalogue
DOCUMENT_SECONDS = 600  # the default of `budget=` and `--budget`: one document, over all cores

# Within one step of a document
PROBE_SECONDS = 1.5  # one reading, at a few points
READINGS_SECONDS = 3  # all its readings; past it, the step is not refuted
CLOSING_SECONDS = 1.5  # to integrate a law's function, or to see that it adds up to 1
CHAIN_SECONDS = 12  # to give it a meaning
FIRST_TRY_SECONDS = 2  # to judge it; four times as long, if that was too short

# Within one claim
COUNTEREXAMPLE_SECONDS = 12  # at least, where there is no proof
CROSS_CHECK_SECONDS = 1.5  # the same search after a proof
POINT_SECONDS = {"tame": 8.0, "branch": 4.0, "edge": 0.7, "wide": 0.7}  # one point of it, by its kind
SKIMMED_DESCENT_SECONDS = 0.05
WITNESS_SECONDS = 2  # to simplify a counterexample, or to descend towards one
EXACT_POINT_SECONDS = 0.5  # to show that both sides are exactly equal at a point
TIE_SECONDS = 1  # to prove a tie
BOX_WITNESS_SECONDS = 4  # to confirm a point that subdivision found
SUBDIVISION_SECONDS = {True: 3.0, False: 1.0}  # for a closed form, and for one with an integral
PREMISE_SECONDS = 4  # a time of its own, whatever is left of the claim's
FACE_SECONDS = 1.5  # to solve for an edge of the range
ROOT_COMPARISON_SECONDS = 6  # the roots of two conditions at one point
REPAIR_SECONDS = 0.8  # at least, to confirm a repair
SHORTENING_SECONDS = 0.3  # at least, to shorten one
