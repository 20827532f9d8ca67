"""Section 18 of SPARQL 1.1, bottom-up and with no planning, for what the random queries use.

It shares only the parser with the product. EXISTS hands its row to the pattern as `given`, which
stands for substitution. Where that is ill-defined, it means what docs/limits.md says.
"""

from collections import defaultdict

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, Variable

from sparql.syntax import tree
from sparql.syntax.paths import Repeat


def evaluate(store, query):
    """The solutions of a SELECT, as dictionaries from variables to terms."""
    return _Graph(store, DefaultGraph()).select(query, {})


def _agree(one, other):
    return all(other.get(variable, term) == term for variable, term in one.items())


def _join(left, right):
    return [one | other for one in left for other in right if _agree(one, other)]


def _only(row, variables):
    return {variable: term for variable, term in row.items() if variable in variables}


def _in_scope(node):
    match node:
        case tree.BGP(triples):
            terms = (term for t in triples for term in (t.subject, t.predicate, t.object))
            return {term for term in terms if isinstance(term, Variable)}
        case tree.Group(parts) | tree.Union(parts):
            return set().union(*map(_in_scope, parts))
        case tree.Optional(pattern):
            return _in_scope(pattern)
        case tree.Graph(name, pattern):
            return _in_scope(pattern) | _in_scope(name)
        case tree.Bind(_, variable) | (Variable() as variable):
            return {variable}
        case tree.Values(variables):
            return set(variables)
        case tree.Query():
            return set().union(*map(_in_scope, node.projection or (node.where, node.values)))
    return set()


def _rank(term):
    if isinstance(term, Literal):
        return 2, int(term.value)
    return (0, "") if term is None else (1, term.value)


class _Graph:
    def __init__(self, store, name):
        self.store, self.name = store, name

    def select(self, query, given):
        shown = _in_scope(query)
        inside = _only(given, shown)
        rows = self.pattern(query.where, inside)
        if query.group_by:
            rows = self.counted(query, rows)
        if query.values:
            rows = _join(rows, self.pattern(query.values, {}))
        rows = [_only(row, shown) for row in rows if _agree(row, inside)]
        if query.modifier:
            rows = [dict(row) for row in dict.fromkeys(frozenset(row.items()) for row in rows)]
        rows.sort(key=lambda row: [_rank(row.get(key.expression)) for key in query.order_by])
        return _join(rows[query.offset :][: query.limit], [given])

    def counted(self, query, rows):
        groups = defaultdict(list)
        for row in rows:
            groups[frozenset(_only(row, query.group_by).items())].append(row)
        (bind,) = (item for item in query.projection if isinstance(item, tree.Bind))
        argument, result = bind.expression.argument, []
        for key, members in groups.items():
            values = [row.get(argument) if argument else frozenset(row.items()) for row in members]
            values = [value for value in values if value is not None]
            count = len(set(values) if bind.expression.distinct else values)
            result.append({**dict(key), bind.variable: Literal(count)})
        return result

    def pattern(self, node, given):
        match node:
            case tree.BGP(triples):
                rows = [given]
                for triple in triples:
                    rows = _join(rows, list(self.matches(triple)))
                return [{k: term for k, term in row.items() if isinstance(k, Variable)} for row in rows]
            case tree.Group():
                return [row for row in self.unfiltered(node, given) if self.passes(node, row)]
            case tree.Union(branches):
                return [row for branch in branches for row in self.pattern(branch, given)]
            case tree.Values(variables, rows):
                cells = (zip(variables, row, strict=True) for row in rows)
                return _join([{v: term for v, term in row if term is not None} for row in cells], [given])
            case tree.Graph(name, pattern):
                found = []
                for graph in self.store.named_graphs():
                    if isinstance(name, Variable) or name == graph:
                        rows = _Graph(self.store, graph).pattern(pattern, given)
                        found += _join(rows, [dict.fromkeys(_in_scope(name), graph)])
                return found
        return self.select(node, given)

    def matches(self, triple):
        ends = (triple.subject, triple.object)
        for pair in self.pairs(triple):
            row = {}
            if all(
                (row.setdefault(end, term) if isinstance(end, Variable | BlankNode) else end) == term
                for end, term in zip(ends, pair, strict=True)
            ):
                yield row

    def pairs(self, triple):
        """The only path is a `?` from a constant."""
        path = triple.predicate
        predicate = path.path if isinstance(path, Repeat) else path
        edges = {
            (q.subject, q.object) for q in self.store.quads_for_pattern(None, predicate, None, self.name)
        }
        return edges | {(triple.subject, triple.subject)} if isinstance(path, Repeat) else edges

    def unfiltered(self, group, given):
        rows, scope = [given], set()
        for element in group.elements:
            match element:
                case tree.Filter():
                    pass
                case tree.Optional(pattern):
                    right = self.unfiltered(pattern, given)
                    rows = [
                        longer
                        for row in rows
                        for longer in [r for r in _join([row], right) if self.passes(pattern, r)] or [row]
                    ]
                case tree.Minus(pattern):
                    shared, right = scope & _in_scope(pattern), self.pattern(pattern, given)
                    rows = [
                        row
                        for row in rows
                        if not any(
                            _agree(row, other) and shared & row.keys() & other.keys() for other in right
                        )
                    ]
                case tree.Bind(expression, variable):
                    values = [(row, self.value(expression, row)) for row in rows]
                    rows = [
                        r for row, v in values for r in _join([row], [{} if v is None else {variable: v}])
                    ]
                case _:
                    rows = _join(rows, self.pattern(element, given))
            scope |= _in_scope(element)
        return rows

    def passes(self, group, row):
        tests = (element for element in group.elements if isinstance(element, tree.Filter))
        return all(self.value(test.condition, row) is True for test in tests)

    def value(self, expression, row):
        """A term, a truth value, or None for an error."""
        match expression:
            case Variable():
                return row.get(expression)
            case NamedNode() | Literal():
                return expression
            case tree.Exists(pattern, negated):
                return bool(self.pattern(pattern, row)) != negated
            case tree.Call(name, arguments) | tree.Operation(name, arguments):
                return _apply(name, [self.value(argument, row) for argument in arguments])
        raise NotImplementedError(expression)


def _apply(name, values):
    failed = any(value is None for value in values)
    match name:
        case "BOUND":
            return not failed
        case "COALESCE":
            return next((value for value in values if value is not None), None)
        case "IF":
            return None if values[0] is None else values[1 if values[0] else 2]
        case "||":
            return True if True in values else None if failed else False
        case "!":
            return None if failed else not values[0]
        case "=" | "!=":
            return None if failed else (values[0] == values[1]) == (name == "=")
    raise NotImplementedError(name)
