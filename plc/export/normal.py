"""Expressions in one form: no explanations, NOT only before a variable, and one test of an instance in an AND or OR."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from plc.basics.expr import And, Const, Expr, In, Needs, Not, Or, Var, all_of, any_of, const
from plc.logic.program import Coil, Instance, Rung


def name_of(leaf: Var | In) -> str:
    return leaf.instance if isinstance(leaf, In) else leaf.name


def rewired(rung: Rung, inputs: Mapping[str, Expr]) -> Rung:
    return Coil(rung.name, inputs[""]) if isinstance(rung, Coil) else replace(rung, inputs={**rung.inputs, **inputs})


def inputs_of(rung: Rung) -> Mapping[str, Expr]:
    """A coil has one input, with no name."""
    return {"": rung.expr} if isinstance(rung, Coil) else rung.inputs


def normal(expr: Expr, instances: Mapping[str, Instance], negated: bool = False) -> Expr:
    match expr:
        case Const() | Var():
            return ~expr if negated else expr
        case In(instance, states):
            return _test(instances[instance], lambda state: (state in states) != negated)
        case Needs(term):
            return normal(term, instances, negated)
        case Not(term):
            return normal(term, instances, not negated)
        case And(terms) | Or(terms):
            join = all_of if isinstance(expr, And) != negated else any_of
            return _merged(join(normal(term, instances, negated) for term in terms), instances)
    raise TypeError(expr)


def _test(instance: Instance, passes: Callable[[str], bool]) -> Expr:
    states = tuple(filter(passes, instance.type.states))
    return In(instance.name, states) if 0 < len(states) < len(instance.type.states) else const(bool(states))


def _merged(expr: Expr, instances: Mapping[str, Instance]) -> Expr:
    if not isinstance(expr, And | Or):
        return expr
    join, merge = (all_of, set.intersection) if isinstance(expr, And) else (any_of, set.union)
    kept: dict[str | int, set[str] | Expr] = {}
    for number, term in enumerate(expr.terms):
        if isinstance(term, In):
            earlier = kept.get(term.instance)
            kept[term.instance] = merge(earlier, term.states) if isinstance(earlier, set) else set(term.states)
        else:
            kept[number] = term
    return join(
        _test(instances[str(key)], each.__contains__) if isinstance(each, set) else each for key, each in kept.items()
    )
