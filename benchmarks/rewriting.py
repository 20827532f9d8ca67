"""Rewriting alone, from a query's text to the text of one SPARQL query for any data.

The ontology is prepared: read, normalised, and used for a few other queries. No query is rewritten twice,
so no cache of whole queries helps; what earlier queries derived about a class stays known. The first
rewritings are also run on a little data, and compared with the chase.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from pyoxigraph import RdfFormat, Store

from benchmarks.answers import Mismatch
from benchmarks.measures import Measure, Outcome
from benchmarks.settings import Settings
from benchmarks.timing import Unfinished, Worker, timed
from benchmarks.workloads.schemas import Case, Encyclopedia, Tasks
from reasoner.api.inputs import Inputs
from reasoner.api.reasoner import Reasoner
from reasoner.oracle import Oracle
from sparql.results.result import Result

WARM_UP = 5
CHECKED = 5
CHECK_LIMIT = 10.0


def measure(settings: Settings) -> Outcome:
    encyclopedia, tasks = Encyclopedia(), Tasks()
    outcomes = {
        "atoms": _rewritten(
            "16 atoms under 2,000 axioms", encyclopedia.ontology(), encyclopedia.cases(), 5, settings
        ),
        "paths": _rewritten(
            "A path query under 10,000 axioms", tasks.ontology(), tasks.cases(), 50, settings
        ),
    }
    measures = [it for outcome in outcomes.values() for it in outcome.measures]
    return Outcome(measures, {name: outcome.details for name, outcome in outcomes.items()})


def _rewritten(
    title: str, ontology: str, cases: Iterator[Case], target: float, settings: Settings
) -> Outcome:
    with TemporaryDirectory() as folder:
        (file := Path(folder, "ontology.ttl")).write_text(ontology)
        reading, reasoner = timed(lambda: Reasoner(Inputs(ontology=file)))
    fresh = _distinct(cases)
    warming = sum(timed(partial(_rewrite, reasoner, case))[0] for case in islice(fresh, WARM_UP))
    chosen = list(islice(fresh, 10 if settings.quick else 100))
    times, texts = [], []
    for case in chosen:
        seconds, text = timed(partial(_rewrite, reasoner, case))
        times.append(1000 * seconds)
        texts.append(text)
        settings.say(f"{times[-1]:8.1f} ms {len(text):>9,} characters  {case.query}")
    checked = sum(
        _check(reasoner, case, text, settings) for case, text in zip(chosen[:CHECKED], texts, strict=False)
    )
    measures = [
        Measure(f"{title}: median", median(times), "ms", target, f"{len(times)} queries, {checked} checked"),
        Measure(f"{title}: maximum", max(times), "ms"),
        Measure(f"{title}: median size", median(map(len, texts)), "characters"),
        Measure(f"{title}: preparing", reading + warming, "s"),
    ]
    return Outcome(measures, {"milliseconds": times})


def _distinct(cases: Iterator[Case]) -> Iterator[Case]:
    seen = set()
    for case in cases:
        if case.query not in seen:
            seen.add(case.query)
            yield case


def _rewrite(reasoner: Reasoner, case: Case) -> str:
    return reasoner.rewrite(reasoner.parse(case.query))


def _check(reasoner: Reasoner, case: Case, rewriting: str, settings: Settings) -> bool:
    """False if Oxigraph or the chase did not finish."""

    def disagreement(text: str) -> str:
        store = Store()
        store.load(case.data, RdfFormat.TURTLE)
        report = Oracle(reasoner.ontology, store).check(reasoner.parse(case.query), Result(store.query(text)))
        return "" if report.agrees and report.confirmed else str(report)

    worker = Worker(disagreement)
    try:
        if found := worker.call(rewriting, CHECK_LIMIT):
            raise Mismatch(f"the rewriting of {case.query} and the chase differ: {found}")
    except Unfinished as cause:
        settings.say(f"not checked, {cause}: {case.query}")
        return False
    finally:
        worker.close()
    return True
