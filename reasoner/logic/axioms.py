"""What the user stated, and the Horn axioms that we reason with."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from reasoner.logic.concepts import Concept, Role
from sparql.syntax.tree import Constant


class Kind(StrEnum):
    """The kinds of statement, under their names in OWL's functional syntax, with their operands."""

    SUBCLASS = "SubClassOf"  # subclass, superclass
    EQUIVALENT_CLASSES = "EquivalentClasses"  # concepts
    DISJOINT_CLASSES = "DisjointClasses"  # concepts
    DISJOINT_UNION = "DisjointUnion"  # the whole, then its parts
    SUBPROPERTY = "SubPropertyOf"  # one role or a chain, then the super-role
    EQUIVALENT_PROPERTIES = "EquivalentProperties"  # roles
    DISJOINT_PROPERTIES = "DisjointProperties"  # roles
    INVERSE = "InverseProperties"  # two roles
    DOMAIN = "Domain"  # role, concept
    RANGE = "Range"  # role, concept
    SYMMETRIC = "Symmetric"  # role, as are the next six
    ASYMMETRIC = "Asymmetric"
    TRANSITIVE = "Transitive"
    REFLEXIVE = "Reflexive"
    IRREFLEXIVE = "Irreflexive"
    FUNCTIONAL = "Functional"
    INVERSE_FUNCTIONAL = "InverseFunctional"
    KEY = "HasKey"  # concept, then roles
    MEMBER = "ClassAssertion"  # a complex concept, individual; plain assertions are triples
    NO_EDGE = "NegativePropertyAssertion"  # role, subject, object
    DIFFERENT = "DifferentIndividuals"  # individuals
    OTHER = "Other"  # a description in words, then the classes and roles that it could derive


@dataclass(frozen=True, slots=True)
class Statement:
    """One logical axiom, as the user wrote it."""

    kind: Kind
    operands: tuple[Concept | Role | Constant | str, ...]
    file: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class ClassInclusion:
    """`sub ⊑ sup`, within these grammars:

    left  = Named | And(left…) | Or(left…) | OneOf | Some(role, left | Data)
    right = Named | And(right…) | Not(left) | Only(role, right) | Some(role, right | Data | OneOf(one))

    A right-hand `Data` stands for some literal that passes that very test, and no other but
    rdfs:Literal.
    """

    sub: Concept
    sup: Concept
    source: Statement


@dataclass(frozen=True, slots=True)
class RoleInclusion:
    """`chain[0] ∘ chain[1] ∘ … ⊑ sup`. The role inclusions of an ontology are regular."""

    chain: tuple[Role, ...]
    sup: Role
    source: Statement


@dataclass(frozen=True, slots=True)
class DisjointRoles:
    """No pair is in both roles. Asymmetry is disjointness from the inverse."""

    first: Role
    second: Role
    source: Statement


@dataclass(frozen=True, slots=True)
class IrreflexiveRole:
    role: Role
    source: Statement


Axiom: TypeAlias = ClassInclusion | RoleInclusion | DisjointRoles | IrreflexiveRole


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A statement that the Horn axioms do not capture in full."""

    source: Statement
    reason: str
    derives: frozenset[str] | None
    """The classes and properties that the lost part could add facts to; None if it could be any."""
