"""A PLC made of other people's parts: tree-sitter parses Structured Text, and plx executes it.

This adapter only turns one's tree into the other's. It knows nothing of Entrevía: it has an input image, an output
image and a clock.

plx has no global variables and no tasks. So each global is one list, which every POU that declares it is given, and one
more program calls those of the task. Literals are passed as variables, since plx would parse them at every use.
"""

import tree_sitter
import tree_sitter_iec61131_3_st
from plx import model
from plx.simulate import simulate
from plx.simulate._values import parse_literal

PARSER = tree_sitter.Parser(tree_sitter.Language(tree_sitter_iec61131_3_st.language()))
OPERATORS = {"AND": "AND", "OR": "OR", "=": "EQ", "<>": "NE", "<": "LT", "<=": "LE", ">": "GT", ">=": "GE"}
OPERATORS |= {"+": "ADD", "-": "SUB", "*": "MUL"}
LISTS = ("var_input", "var_in_out", "var_block", "var_external")


class StPlc:
    def __init__(self, text):
        root = PARSER.parse(text.encode()).root_node
        assert not root.has_error, "the parser rejects the text"
        self.values = {}
        """The number of each enumerated value."""
        self._types = {"BOOL": False, "DINT": 0, "UINT": 0, "WORD": 0, "DWORD": 0, "TIME": 0}
        self._arrays = {}
        for definition in (each for node in parts(root, "type_declaration") for each in parts(node)):
            if field(definition, "definition").type == "array_type":
                self._arrays[word(field(definition, "name"))] = field(definition, "definition")
                continue
            self._types[word(field(definition, "name"))] = len(self.values)
            for enumerator in parts(field(definition, "definition")):
                self.values[word(field(enumerator, "name"))] = len(self.values)
        [configuration] = parts(root, "configuration_declaration")
        self._globals, self._retained = {}, []
        for block, name, node in declarations(configuration, "var_global"):
            self._globals[name] = self._initial(node)
            self._retained += [name] if "RETAIN" in map(word, parts(block, "var_qualifier_list")) else []
        self._pous, self._first, self._externals, self._in_outs, self._located = {}, {}, {}, {}, {}
        for node in parts(root, "function_block_declaration", "program_declaration"):
            self._add_pou(node)
        [resource] = parts(configuration, "resource_declaration")
        self._task = [word(field(each, "program_type")) for each in parts(resource, "program_assignment")]
        self.memory = {}
        """The global variables."""
        self.power_cycle()

    @property
    def source(self):
        """All that it took from the text."""
        return self.values, self._located, self._retained, self._globals, self._first, self._pous, self._task

    def scan(self, now_ms, inputs):
        """Takes inputs by location, and gives every output by location."""
        programs = self._context._state
        for at in inputs.keys() & self._located.keys():
            program, name = self._located[at]
            programs[program][name] = inputs[at]
        object.__setattr__(self._context, "_clock_ms", now_ms)
        self._context.scan()
        return {at: programs[program][name] for at, (program, name) in self._located.items() if at.startswith("%Q")}

    def power_cycle(self, kept=None):
        """`kept` is the memory of another program, which this one has replaced."""
        kept = kept or self.memory
        self.memory = {name: copied(value, [value]) for name, value in self._globals.items()}
        for name in kept.keys() & self._retained:
            self.memory[name] = (kept[name] + self.memory[name][len(kept[name]) :])[: len(self.memory[name])]
        calls = [model.FBInvocation(instance_name=name, fb_type=name) for name in self._task]
        task = pou("PROGRAM", "TASK", {name: name for name in self._task}, calls)
        self._context = simulate(task, pous=list(self._pous.values()))
        for name in self._task:
            self._fill(name, self._context._state[name])

    def _fill(self, name, state):
        state.update({each: copied(value, value) for each, value in self._first[name].items()})
        state.update({each: self.memory[each] for each in self._externals[name]})
        for each in self._pous[name].interface.static_vars:
            if each.data_type.name in self._pous:
                self._fill(each.data_type.name, state[each.name])

    def _add_pou(self, node):
        own = word(field(node, "name"))
        self._own = self._first[own] = {}
        self._instances, self._external, self._in_outs[own] = {}, set(), set()
        self._externals[own], self._constants = self._external, set()
        for block, name, declaration in declarations(node, *LISTS):
            if block.type == "var_external":
                self._external.add(name)
            elif (kind := word(field(declaration, "type"))) == "TON" or kind in self._pous:
                self._instances[name] = kind
            else:
                self._own[name] = self._initial(declaration)
            self._constants.update([name] if "CONSTANT" in map(word, parts(block, "var_qualifier_list")) else [])
            self._in_outs[own].update([name] if block.type == "var_in_out" else [])
            if address := field(declaration, "address"):
                self._located[word(address)] = own, name
        self._pous[own] = pou("FUNCTION_BLOCK", own, self._instances, self._body(node))

    def _initial(self, node):
        kind, values = self._arrays.get(word(field(node, "type")), field(node, "type")), []
        for each in node.children_by_field_name("initial_value"):
            if each.type == "array_repetition":
                count, value = parts(each)
                values += [self._literal(value)] * self._literal(count)
            elif each.is_named and each.type != "comment":
                values.append(self._literal(each))
        if kind.type != "array_type":
            return values[0] if values else self._types[word(kind)]
        lower, upper = map(self._literal, parts(field(kind, "range")))
        assert lower == 1 and len(values) in (0, upper)
        return values or [self._types[word(field(kind, "element_type"))]] * upper

    def _literal(self, node):
        text = word(node)
        if text.startswith("16#"):
            return int(text[3:], 16)
        return self.values[text] if text in self.values else parse_literal(text)

    def _constant(self, value):
        self._own[name := f"#{value}"] = value
        return model.VariableRef(name=name)

    def _body(self, node, name="body"):
        statements = node.children_by_field_name(name)
        return [self._statement(each) for each in statements if each.type not in ("empty_statement", "comment")]

    def _statement(self, node):
        otherwise = [statement for clause in parts(node, "else_clause") for statement in self._body(clause)]
        match node.type:
            case "assignment_statement":
                return model.Assignment(target=self._of(node, "left"), value=self._of(node, "right"))
            case "if_statement":
                first = model.IfBranch(condition=self._of(node, "condition"), body=self._body(node, "consequence"))
                rest = [
                    model.IfBranch(condition=self._of(each, "condition"), body=self._body(each))
                    for each in parts(node, "elsif_clause")
                ]
                return model.IfStatement(if_branch=first, elsif_branches=rest, else_body=otherwise)
            case "case_statement":
                branches = [
                    model.CaseBranch(values=[self.values[word(v)] for v in parts(c, "case_value")], body=self._body(c))
                    for c in parts(node, "case_clause")
                ]
                return model.CaseStatement(selector=self._of(node, "subject"), branches=branches, else_body=otherwise)
            case "for_statement":
                return model.ForStatement(
                    loop_var=word(field(node, "control")),
                    from_expr=self._of(node, "start"),
                    to_expr=self._of(node, "end"),
                    by_expr=field(node, "step") and self._of(node, "step"),
                    body=self._body(node),
                )
            case "invocation_statement":
                [call] = parts(node)
                name, arguments = word(field(call, "function")), parts(field(call, "arguments"))
                inputs = {word(field(each, "name")): self._of(each, "value") for each in arguments}
                outputs = {each: inputs[each] for each in sorted(self._in_outs.get(self._instances[name], ()))}
                return model.FBInvocation(
                    instance_name=name, fb_type=self._instances[name], inputs=inputs, outputs=outputs
                )
        raise NotImplementedError(node.type)

    def _of(self, node, name):
        return self._expression(field(node, name))

    def _expression(self, node):
        match node.type:
            case "identifier" if word(node) in self._external:
                return model.ArrayAccessExpr(array=model.VariableRef(name=word(node)), indices=[self._constant(0)])
            case "identifier" if word(node) not in self.values:
                return model.VariableRef(name=word(node))
            case "identifier" | "integer_literal" | "boolean_literal" | "time_literal":
                return self._constant(self._literal(node))
            case "index_expression":
                index = self._of(node, "index")
                if (name := getattr(index, "name", "")).startswith("#") or name in self._constants:
                    index = self._constant(self._own[name] - 1)
                else:
                    index = model.BinaryExpr(op="SUB", left=index, right=self._constant(1))
                return model.ArrayAccessExpr(array=model.VariableRef(name=word(field(node, "object"))), indices=[index])
            case "parenthesized_expression":
                return self._expression(*parts(node))
            case "member_access_expression":
                return model.MemberAccessExpr(struct=self._of(node, "object"), member=word(field(node, "member")))
            case "unary_expression":
                return model.UnaryExpr(op=word(node.children[0]), operand=self._of(node, "operand"))
            case "binary_expression":
                operator = OPERATORS[word(node.children[1])]
                return model.BinaryExpr(op=operator, left=self._of(node, "left"), right=self._of(node, "right"))
        raise NotImplementedError(node.type)


def pou(kind, name, instances, statements):
    variables = [model.Variable(name=each, data_type=model.NamedTypeRef(name=of)) for each, of in instances.items()]
    interface, networks = model.POUInterface(static_vars=variables), [model.Network(statements=statements)]
    return model.POU(pou_type=kind, name=name, interface=interface, networks=networks)


def copied(array, otherwise):
    return list(array) if isinstance(array, list) else otherwise


def declarations(node, *kinds):
    for block in parts(node, *kinds):
        yield from ((block, word(field(each, "names")), each) for each in parts(block, "variable_declaration"))


def parts(node, *kinds):
    return [each for each in node.named_children if (each.type in kinds if kinds else each.type != "comment")]


def field(node, name):
    return node.child_by_field_name(name)


def word(node):
    return node.text.decode()
