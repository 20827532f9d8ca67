"""Random-walk queries of 4 to 16 atoms, each run once, from its text to its results as TSV.

Which queries have few enough answers, and what those are, is found on Nemo's chase without ontopath.
A query is also passed over if that takes a join of more than ten million rows.
A query that does not finish counts as the time limit.
"""

import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NotRequired, TypedDict

from benchmarks.answers import Digest, require_same, tsv_digest
from benchmarks.cache import cached, fingerprint
from benchmarks.measures import Measure, Outcome
from benchmarks.settings import Settings
from benchmarks.timing import Unfinished, Worker, timed
from benchmarks.workloads import atoms, random_walks
from benchmarks.workloads.university import University, university
from reasoner import KnowledgeBase
from reasoner.ontology.horn import horn_part
from reasoner.readers.ontology import read_ontology

SIZES = (4, 8, 12, 16)
MOST_ANSWERS = 1_000_000
LIMIT = 30.0


class Walk(TypedDict):
    name: str
    query: str
    rows: int
    checksum: str
    seconds: NotRequired[float]
    unfinished: NotRequired[str]


def measure(settings: Settings) -> Outcome:
    workload = university(settings)
    sets = _query_sets(workload, 10 if settings.quick else 100)
    base = KnowledgeBase(workload.ontology, workload.data)
    # Each new worker inherits what the first query prepares.
    base.query(workload.queries[0].read_text()).fetch()
    worker = Worker(partial(_answer, base))
    measures = []
    for size, walks in sets.items():
        for walk in walks:
            _time(walk, worker, settings)
        times = [walk["seconds"] for walk in walks]
        unfinished = [walk["name"] for walk in walks if "unfinished" in walk]
        title = f"{len(walks)} walks of {size} atoms"
        measures += [
            Measure(f"{title}: median", median(times), "s", 0.5),
            Measure(f"{title}: maximum", max(times), "s", remark=walks[times.index(max(times))]["name"]),
            Measure(f"{title}: not done in {LIMIT:g} s", len(unfinished), "", 0, ", ".join(unfinished[:5])),
        ]
    worker.close()
    return Outcome(measures, sets)


def _answer(base: KnowledgeBase, query: str) -> tuple[float, bytes]:
    return timed(lambda: base.query(query).serialize("tsv"))


def _time(walk: Walk, worker: Worker[tuple[float, bytes]], settings: Settings) -> None:
    try:
        walk["seconds"], tsv = worker.call(walk["query"], LIMIT)
    except Unfinished as cause:
        walk["seconds"], walk["unfinished"] = LIMIT, str(cause)
    else:
        expected = Digest(walk["rows"], walk["checksum"])
        require_same(walk["query"], {"ontopath": tsv_digest(tsv), "the chase": expected})
    trouble = f"  {walk.get('unfinished', '')}  {walk['query']}" if walk["seconds"] > 2 else ""
    settings.say(f"{walk['name']:>6} {walk['rows']:>9,} rows {walk['seconds']:7.3f} s{trouble}")


def _query_sets(workload: University, count: int) -> dict[str, list[Walk]]:
    def write(draft: Path) -> None:
        # Polars starts threads, which must not be in the process that forks the workers.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            draft.write_text(json.dumps(pool.submit(_chosen, workload, count).result(), indent=1))

    mark = fingerprint(__file__, random_walks.__file__, atoms.__file__, Path(__file__).with_name("joins.py"))
    file = cached(workload.data.with_name(f"walks-{count}-{mark}.json"), write)
    sets: dict[str, list[Walk]] = json.loads(file.read_text())
    return sets


def _chosen(workload: University, count: int) -> dict[str, list[Walk]]:
    from benchmarks.joins import Model

    model = Model(workload.universal_model())
    with workload.data.open() as lines:
        walker = random_walks.Walker(lines, horn_part(read_ontology(workload.ontology)).axioms)
    sets = {}
    for size in SIZES:
        print(f"  choosing walks of {size} atoms, for this and later runs", file=sys.stderr, flush=True)
        kept = ((query, it) for query in walker.queries(size) if (it := model.answers(query, MOST_ANSWERS)))
        sets[str(size)] = [
            Walk(name=f"{size}.{number}", query=str(query), rows=answers.rows, checksum=answers.checksum)
            for number, (query, answers) in enumerate(islice(kept, count))
        ]
    return sets
