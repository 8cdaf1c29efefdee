"""The PLC of st_plc.py with its statements translated into Python, which runs many times faster than plx.

It knows nothing of Entrevía either. tests/plc/export/test_equivalence.py compares it with plx, variable for variable.
"""

from plx.simulate._builtins import TON

from tests.peers.st_plc import StPlc

# As in plx, both operands are always read, so an index that is out of bounds is an error wherever it stands.
OPERATORS = {"AND": "&", "OR": "|", "EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
OPERATORS |= {"ADD": "+", "SUB": "-", "MUL": "*"}


class CompiledPlc(StPlc):
    def __init__(self, text):
        super().__init__(text)
        self._blocks = {"TON": TON.execute}
        for name, each in self._pous.items():
            lines = ["def run(own, now_ms):", *Translator(self._first[name]).body(each.networks[0].statements)]
            scope = {"blocks": self._blocks, "out_of_bounds": out_of_bounds}
            exec(compile("\n".join(lines), name, "exec"), scope)
            self._blocks[name] = scope["run"]

    def _execute(self, now_ms):
        for name in self._task:
            self._blocks[name](self.variables[name], now_ms)


class Translator:
    def __init__(self, first_values):
        self._literals = {name: value for name, value in first_values.items() if name.startswith("#")}

    def body(self, statements):
        return [f" {line}" for each in statements for line in self._statement(each)] or [" pass"]

    def _statement(self, node):
        of = self._expression
        match node.kind:
            case "assignment":
                yield f"{of(node.target)} = {of(node.value)}"
            case "if":
                branches = [(of(each.condition), each.body) for each in (node.if_branch, *node.elsif_branches)]
                yield from self._choice(branches, node.else_body)
            case "case":
                yield f"selector = {of(node.selector)}"
                yield from self._choice(
                    [(f"selector in {each.values}", each.body) for each in node.branches], node.else_body
                )
            case "for":
                yield f"step = {of(node.by_expr) if node.by_expr else 1}"
                last = f"{of(node.to_expr)} + (1 if step > 0 else -1)"
                yield f"for own[{node.loop_var!r}] in range({of(node.from_expr)}, {last}, step):"
                yield from self.body(node.body)
            case "fb_invocation":
                yield f"called = own[{node.instance_name!r}]"
                yield from (f"called[{name!r}] = {of(value)}" for name, value in node.inputs.items())
                yield f"blocks[{node.fb_type!r}](called, now_ms)"
                yield from (f"{of(target)} = called[{name!r}]" for name, target in node.outputs.items())
            case other:
                raise NotImplementedError(other)

    def _choice(self, branches, otherwise):
        for number, (condition, statements) in enumerate(branches):
            yield f"{'elif' if number else 'if'} {condition}:"
            yield from self.body(statements)
        yield "else:"
        yield from self.body(otherwise)

    def _expression(self, node):
        of = self._expression
        match node.kind:
            case "variable_ref":
                return repr(self._literals[node.name]) if node.name in self._literals else f"own[{node.name!r}]"
            case "array_access":
                index = of(*node.indices)
                checked = index if index.isdigit() else f"at if (at := {index}) >= 0 else out_of_bounds(at)"
                return f"{of(node.array)}[{checked}]"
            case "member_access":
                return f"{of(node.struct)}[{node.member!r}]"
            case "unary" if node.op == "NOT":
                return f"(not bits if type(bits := {of(node.operand)}) is bool else ~bits)"
            case "binary":
                return f"({of(node.left)} {OPERATORS[node.op]} {of(node.right)})"
        raise NotImplementedError(node)


def out_of_bounds(index):
    """Python would count from the end."""
    raise IndexError(index)
