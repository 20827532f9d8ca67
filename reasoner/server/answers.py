"""The jobs behind `/sparql`. They run in a worker."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pyoxigraph import NamedNode, Store

from reasoner.api.reasoner import Reasoner
from reasoner.errors import ReasonerError, SourceError
from reasoner.server import formats
from reasoner.server.replies import Bounded, Refusal, Reply, answer_headers
from sparql.results.result import Result
from sparql.syntax.tree import Dataset

_RDFLIB_DEFAULT = NamedNode("urn:x-rdflib:default")
"""What an rdflib Dataset sends when it means the default graph."""
_DESCRIPTION = """
PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>
PREFIX format: <http://www.w3.org/ns/formats/>
CONSTRUCT {
  <> a sd:Service ;
    sd:endpoint <> ;
    sd:supportedLanguage sd:SPARQL11Query ;
    sd:resultFormat format:SPARQL_Results_JSON, format:SPARQL_Results_XML, format:SPARQL_Results_CSV,
      format:SPARQL_Results_TSV, format:Turtle, format:N-Triples, format:RDF_XML, format:JSON-LD ;
    sd:defaultEntailmentRegime %s
} {}
"""


@dataclass(frozen=True)
class Question:
    text: str
    base: str
    default_graphs: Sequence[str] = ()
    named_graphs: Sequence[str] = ()


def replying(job: Callable[[Reasoner], Reply], reasoner: Reasoner) -> Reply:
    """The job's reply, or the one for its error."""
    try:
        return job(reasoner)
    except Refusal as refusal:
        return refusal.reply
    except ReasonerError as error:
        return Refusal(502 if error.exit_status == SourceError.exit_status else 400, str(error)).reply


def answer(question: Question, accept: str, megabytes: float, reasoner: Reasoner) -> Reply:
    query = reasoner.parse(question.text, base=question.base)
    offers = formats.ROWS if query.form in ("SELECT", "ASK") else formats.GRAPHS
    media_type = formats.negotiate(accept, offers)
    if dataset := _dataset(question):
        result = reasoner.noted_answer(replace(query, dataset=dataset))
    else:
        result = reasoner.query(question.text, base=question.base)
    body = written(result, offers[media_type], megabytes)
    return Reply(body, media_type, headers=list(answer_headers(result.exact, result.notes)))


def written(result: Result, format: str, megabytes: float) -> bytes:
    if result.form == "SELECT" and format not in ("json", "tsv"):
        # A result would first keep all its rows as TSV, with no bound.
        result.write(Bounded(megabytes), "tsv")
    body = Bounded(megabytes)
    result.write(body, format)
    return body.getvalue()


def describe_service(address: str, accept: str, reasoner: Reasoner) -> Reply:
    """The endpoint's SPARQL 1.1 Service Description."""
    media_type = formats.negotiate(accept, formats.GRAPHS)
    regime = "OWL-Direct" if reasoner.ontology.axioms else "Simple"
    text = _DESCRIPTION % f"<http://www.w3.org/ns/entailment/{regime}>"
    prefixes = {"sd": "http://www.w3.org/ns/sparql-service-description#"}
    result = Result(Store().query(text, base_iri=address), prefixes=prefixes)
    return Reply(result.serialize(formats.GRAPHS[media_type]), media_type)


def _dataset(question: Question) -> Dataset | None:
    """The dataset that the request's parameters name. Empty ones, which forms send, do not count."""
    default, named = (
        tuple(map(_graph_name, dict.fromkeys(filter(None, names))))
        for names in (question.default_graphs, question.named_graphs)
    )
    if default == (_RDFLIB_DEFAULT,) and not named:
        return None
    return Dataset(default, named) if default or named else None


def _graph_name(iri: str) -> NamedNode:
    try:
        return NamedNode(iri)
    except ValueError as error:
        raise Refusal(400, f"the graph name {iri[:200]!r} is not an IRI: {error}") from None
