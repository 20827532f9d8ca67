"""From the user's inputs to an ontology and an executor."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pyoxigraph import BlankNode, Quad

from reasoner.api.inputs import Inputs
from reasoner.api.sources import Source, open_source
from reasoner.execution.backend import Backend
from reasoner.execution.equality import Equality
from reasoner.execution.executor import Executor
from reasoner.execution.renaming import renamed
from reasoner.logic.axioms import Statement
from reasoner.logic.ontology import Ontology
from reasoner.logic.vocabulary import STANDARD_PREFIXES
from reasoner.ontology.horn import horn_part
from reasoner.optimizer.planner import Planner
from reasoner.readers.cypher.vocabulary import PrefixesAndNames
from reasoner.readers.held_axioms import HeldAxioms
from reasoner.readers.ontology import declared_prefixes, ontology_of
from reasoner.utils.words import counted
from sparql.syntax.tree import Constant


@dataclass(frozen=True)
class Opened:
    inputs: Inputs
    source: Source
    executor: Executor
    prefixes: Mapping[str, str]
    held: Sequence[HeldAxioms]
    """The axioms of the data that are reasoned with."""
    signs_of_axioms: Sequence[Quad]
    """Those that were seen at the opening, in local data whose axioms are not reasoned with."""

    @property
    def unmapped(self) -> Backend | None:
        return self.source.unmapped(self.executor.planner.ontology) if self.source.unmapped else None

    def reopened(self) -> Opened | None:
        """The same inputs under the axioms that the caller's store holds now, if those have changed."""
        if not (self.inputs.axioms_in_data and self.source.is_live):
            return None
        held = self.source.bare.axioms()
        is_same = [set(part.quads) for part in held] == [set(part.quads) for part in self.held]
        return None if is_same else _opened(self.inputs, self.source, held)


def open_inputs(inputs: Inputs) -> Opened:
    source = open_source(inputs)
    if inputs.axioms_in_data:
        return _opened(inputs, source, source.bare.axioms())
    # They are looked for before the ontology's triples join the data.
    looks = source.bare.capabilities.is_local and not inputs.data_is_ontology
    return _opened(inputs, source, (), list(source.bare.signs_of_axioms()) if looks else ())


def executor_under(ontology: Ontology, inputs: Inputs, source: Source) -> Executor:
    planner, backend = Planner(horn_part(ontology), simplify=inputs.simplify), source.backend(ontology)
    equality = None
    if inputs.honours_same_as:
        merging = source.merging(ontology) if source.merging else backend
        equality = Equality(planner, merging, shows_canonical=inputs.canonical)
    return Executor(planner, backend, equality, inputs.allow_services)


def _opened(inputs: Inputs, source: Source, held: Sequence[HeldAxioms], signs: Sequence[Quad] = ()) -> Opened:
    ontology = ontology_of(source.closure, held, source.loaded.files)
    if remote := {part.name for part in held if not part.is_local}:
        ontology = _without_blank_individuals(ontology, remote)
    executor = executor_under(ontology, inputs, source)
    prefixes = {**STANDARD_PREFIXES, **ontology.prefixes, **source.loaded.prefixes}
    prefixes |= {**declared_prefixes(source.closure.documents), **source.prefixes}
    names = PrefixesAndNames(prefixes, executor.planner.ontology, inputs.names)
    return Opened(inputs, source, executor, names, held, signs)


def _without_blank_individuals(ontology: Ontology, servers: set[str]) -> Ontology:
    """A server gives a blank node another label in each reply, so no axiom about one can meet its data."""

    def is_usable(statement: Statement) -> bool:
        names: list[Constant] = []
        renamed(statement.operands, lambda name: names.append(name) or name)  # type: ignore[func-returns-value]
        return not any(isinstance(name, BlankNode) for name in names)

    kept = [one for one in ontology.statements if one.file not in servers or is_usable(one)]
    if not (lost := len(ontology.statements) - len(kept)):
        return ontology
    loss = (
        f"Left out {counted(lost, 'axiom')} about blank nodes of a server, whose labels hold for one reply."
    )
    return replace(ontology, statements=kept, losses=(*ontology.losses, loss))
