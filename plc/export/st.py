"""A project as one file of Structured Text."""

from collections.abc import Sequence

from plc.export.expressions import filled
from plc.export.model import (
    CONFIGURATION,
    RESOURCE,
    TASK,
    Declarations,
    Enumeration,
    Pou,
    Project,
    Variable,
    indented,
    repeated,
    time_literal,
)
from plc.export.names import comment, plain


def structured_text(project: Project) -> str:
    parts = [
        _long_comment(project.comment),
        *map(_enumeration, project.types),
        *([_array_types(project)] if project.array_types else []),
        *map(_pou, (*project.blocks, *project.programs)),
        _configuration(project),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"


def _long_comment(lines: Sequence[str]) -> list[str]:
    return [comment(lines[0])] if len(lines) == 1 else ["(*", *indented(map(plain, lines)), "*)"]


def _enumeration(enumeration: Enumeration) -> list[str]:
    last = len(enumeration.values)
    values = [
        f"{name}{',' if number < last else ''} {comment(meaning)}"
        for number, (name, meaning) in enumerate(enumeration.values.items(), 1)
    ]
    return ["TYPE", *indented([f"{enumeration.name} : (", *indented(values), ");"]), "END_TYPE"]


def _array_types(project: Project) -> list[str]:
    return ["TYPE", *indented(f"{name} : {_array(each)};" for name, each in project.array_types.items()), "END_TYPE"]


def _array(variable: Variable) -> str:
    return f"ARRAY[1..{variable.size}] OF {variable.type}"


def _pou(pou: Pou) -> list[str]:
    inside = [*_declarations(pou.declarations), "", *pou.body]
    return [*_long_comment(pou.comment), f"{pou.keyword} {pou.name}", *inside, f"END_{pou.keyword}"]


def _declarations(blocks: Sequence[Declarations]) -> list[str]:
    lines = []
    for each in blocks:
        lines += [comment(each.comment)] if each.comment else []
        variables = (line for variable in each.variables for line in _variable(variable, each.is_global))
        lines += [f"{each.keyword} {each.qualifier}".rstrip(), *indented(variables), "END_VAR"]
    return lines


def _variable(variable: Variable, is_global: bool) -> list[str]:
    location = f" AT {variable.location}" if variable.location else ""
    kind = variable.type if not variable.size else variable.array_type if is_global else _array(variable)
    head = f"{variable.name}{location} : {kind}"
    if not variable.rows:
        initial = f" := {variable.initial}" if variable.initial else ""
        return [f"{head}{initial};{f' {comment(variable.comment)}' if variable.comment else ''}"]
    if len(variable.rows) == 1:
        return filled(f"{head} := [", _values(variable.rows[0][1]), "];", ",")
    lines = [line for name, values in variable.rows for line in filled(f"{comment(name)} ", _values(values), ",", ",")]
    return [f"{head} := [", *indented([*lines[:-1], f"{lines[-1][:-1]}];"])]


def _values(values: Sequence[str]) -> list[str]:
    """`5(0)` is five noughts."""
    return [
        each for count, value in repeated(values) for each in ([f"{count}({value})"] if count > 2 else [value] * count)
    ]


def _configuration(project: Project) -> list[str]:
    resource = [
        f"TASK {TASK}(INTERVAL := {time_literal(project.cycle_ms)}, PRIORITY := 0);",
        *(f"PROGRAM {instance} WITH {TASK} : {program};" for instance, program in project.instances.items()),
    ]
    inside = [*_declarations(project.declarations), f"RESOURCE {RESOURCE} ON PLC", *indented(resource), "END_RESOURCE"]
    return [f"CONFIGURATION {CONFIGURATION}", *inside, "END_CONFIGURATION"]
