"""A project as PLCopen TC6 XML 2.01, with its bodies in Structured Text."""

from collections.abc import Iterable
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from plc.export.model import CONFIGURATION, RESOURCE, TASK, Declarations, Pou, Project, Variable, repeated, time_literal
from plc.export.names import ELEMENTARY_TYPES, plain

NAMESPACE = "http://www.plcopen.org/xml/tc6_0201"
_XHTML = "http://www.w3.org/1999/xhtml"
# The schema demands a date. A fixed one lets the same station give the same file, byte for byte.
_CREATED = "1970-01-01T00:00:00"
_LISTS = {
    "VAR": "localVars",
    "VAR_INPUT": "inputVars",
    "VAR_IN_OUT": "inOutVars",
    "VAR_EXTERNAL": "externalVars",
    "VAR_GLOBAL": "globalVars",
}
_POU_TYPES = {"FUNCTION_BLOCK": "functionBlock", "PROGRAM": "program"}


def plcopen_xml(project: Project) -> str:
    root = Element("project", {"xmlns": NAMESPACE, "xmlns:xhtml": _XHTML})
    product = {"companyName": "Entrevía", "productName": "Entrevía", "productVersion": version("entrevia")}
    SubElement(root, "fileHeader", product, creationDateTime=_CREATED)
    header = SubElement(root, "contentHeader", name=plain(project.name))
    SubElement(header, "Comment").text = "\n".join(map(plain, project.comment))
    coordinates = SubElement(header, "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        SubElement(SubElement(coordinates, language), "scaling", x="1", y="1")

    types = SubElement(root, "types")
    data_types, pous = SubElement(types, "dataTypes"), SubElement(types, "pous")
    for enumeration in project.types:
        data_type = SubElement(data_types, "dataType", name=enumeration.name)
        values = _nested(data_type, "baseType", "enum", "values")
        for name in enumeration.values:
            SubElement(values, "value", name=name)
        _document(data_type, (f"{name}: {meaning}" for name, meaning in enumeration.values.items()))
    for name, variable in project.array_types.items():
        _type(SubElement(SubElement(data_types, "dataType", name=name), "baseType"), variable)
    for pou in (*project.blocks, *project.programs):
        _pou(pous, pou)

    configuration = SubElement(_nested(root, "instances", "configurations"), "configuration", name=CONFIGURATION)
    resource = SubElement(configuration, "resource", name=RESOURCE)
    task = SubElement(resource, "task", name=TASK, priority="0", interval=time_literal(project.cycle_ms))
    for instance, program in project.instances.items():
        SubElement(task, "pouInstance", name=instance, typeName=program)
    _declare(configuration, project.declarations)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def _pou(parent: Element, pou: Pou) -> None:
    element = SubElement(parent, "pou", name=pou.name, pouType=_POU_TYPES[pou.keyword])
    _declare(SubElement(element, "interface"), pou.declarations)
    _nested(element, "body", "ST", "xhtml:p").text = "\n".join(pou.body)
    _document(element, pou.comment)


def _declare(parent: Element, blocks: Iterable[Declarations]) -> None:
    for each in blocks:
        listed = SubElement(parent, _LISTS[each.keyword], {each.qualifier.lower(): "true"} if each.qualifier else {})
        for variable in each.variables:
            _variable(listed, variable, each.is_global)
        _document(listed, [each.comment])


def _variable(parent: Element, variable: Variable, is_global: bool) -> None:
    element = SubElement(parent, "variable", name=variable.name)
    if variable.location:
        element.set("address", variable.location)
    named = Variable(variable.name, variable.array_type) if variable.size and is_global else variable
    _type(SubElement(element, "type"), named)
    if variable.rows:
        values = _nested(element, "initialValue", "arrayValue")
        for count, value in repeated(value for _, row in variable.rows for value in row):
            entry = SubElement(values, "value", {"repetitionValue": str(count)} if count > 1 else {})
            SubElement(entry, "simpleValue", value=value)
    if variable.initial:
        _nested(element, "initialValue", "simpleValue").set("value", variable.initial)
    _document(element, [variable.comment])


def _type(parent: Element, variable: Variable) -> None:
    if variable.size:
        array = SubElement(parent, "array")
        SubElement(array, "dimension", lower="1", upper=str(variable.size))
        parent = SubElement(array, "baseType")
    if variable.type in ELEMENTARY_TYPES.split():
        SubElement(parent, variable.type)
    else:
        SubElement(parent, "derived", name=variable.type)


def _document(element: Element, lines: Iterable[str]) -> None:
    """Editors copy documentation into comments of the text that they compile, so it is made as harmless."""
    if text := "\n".join(map(plain, lines)):
        _nested(element, "documentation", "xhtml:p").text = text


def _nested(parent: Element, *tags: str) -> Element:
    for tag in tags:
        parent = SubElement(parent, tag)
    return parent
