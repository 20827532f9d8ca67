"""Another system's answers to a query."""

import re

from pyoxigraph import QueryResultsFormat, QuerySolutions, parse_query_results

from reasoner.readers.data import read_quads
from reasoner.readers.documents import cause_of
from reasoner.readers.files import PathLike, located, read_text
from sparql.results.result import Result
from sparql.syntax.tree import Query


def read_answers(path: PathLike, query: Query) -> Result:
    """SPARQL results in JSON, XML or TSV, told by their content; for CONSTRUCT, RDF in any syntax."""
    if query.form == "CONSTRUCT":
        return Result([quad.triple for quad in read_quads(path)[0]])
    text = re.sub(r"\r\n?", "\n", read_text(path)).lstrip()
    try:
        found = parse_query_results(re.sub(r"^<\?xml[^>]*>", "", text), _format(text, path))
        if isinstance(found, QuerySolutions):
            return Result(list(map(tuple, found)), found.variables)
    except SyntaxError as error:
        cause = f"not valid SPARQL results: {cause_of(error)}"
        raise located(str(path), cause, error.lineno, error.offset) from None
    return Result(found)


def _format(text: str, path: PathLike) -> QueryResultsFormat:
    if text.startswith("{"):
        return QueryResultsFormat.JSON
    if text.startswith("<"):
        return QueryResultsFormat.XML
    if text.startswith(("?", "$")) or text.strip().lower() in ("true", "false"):
        return QueryResultsFormat.TSV
    raise located(str(path), "not SPARQL results in JSON, XML or TSV (CSV does not tell IRIs from literals)")
