import pytest
from lxml import etree

from io_maps.wiring import load_wiring
from plc.export.plcopen import NAMESPACE, plcopen_xml
from plc.export.project import build_project, locate
from simulators.external.addresses import planned_slaves
from tests.peers.st_plc import StPlc
from tests.plc.export.twins import ODD_NAMES, exported
from tests.support import PASSING_LOOP, ROOT, require_peer, station

SCHEMA = ROOT / ".cache/plcopen/tc6_xml_v201.xsd"
NS = {"p": NAMESPACE}
KEYWORDS = {
    "localVars": "VAR",
    "inputVars": "VAR_INPUT",
    "inOutVars": "VAR_IN_OUT",
    "externalVars": "VAR_EXTERNAL",
    "globalVars": "VAR_GLOBAL",
}


def document(name, **options):
    wiring = load_wiring(station(name))
    project = build_project(station(name), locate(station(name), wiring.wires), planned_slaves(wiring), **options)
    return etree.fromstring(plcopen_xml(project).encode())


@pytest.mark.parametrize("name", [PASSING_LOOP, ODD_NAMES, "barcelona-termino"])
def test_it_is_valid(name):
    require_peer(SCHEMA.exists(), "the PLCopen schema")
    schema, root = etree.XMLSchema(file=str(SCHEMA)), document(name)
    schema.assertValid(root)
    root.find(".//p:pou", NS).set("pouType", "subroutine")
    assert not schema.validate(root)


def test_it_holds_the_same_program_as_the_text():
    root, lines = document(ODD_NAMES, tabled_from=0), []
    for kind in root.iterfind(".//p:dataType", NS):
        values = ", ".join(kind.xpath(".//p:value/@name", namespaces=NS))
        lines += [f"TYPE {kind.get('name')} : {f'({values})' if values else type_in(kind[0])}; END_TYPE"]
    for pou in root.iterfind(".//p:pou", NS):
        keyword = {"functionBlock": "FUNCTION_BLOCK", "program": "PROGRAM"}[pou.get("pouType")]
        lines += [f"{keyword} {pou.get('name')}", *declarations(pou.find("p:interface", NS))]
        lines += [pou.find("p:body/p:ST", NS)[0].text, f"END_{keyword}"]
    lines += ["CONFIGURATION c", *declarations(root.iterfind(".//p:globalVars", NS)), "RESOURCE r ON PLC"]
    for each in root.iterfind(".//p:task[@interval='T#10ms']/p:pouInstance", NS):
        lines += [f"PROGRAM {each.get('name')} : {each.get('typeName')};"]
    lines += ["END_RESOURCE END_CONFIGURATION"]
    assert StPlc("\n".join(lines)).source == StPlc(exported(station(ODD_NAMES), tabled_from=0)).source


def declarations(lists):
    for listed in lists:
        yield from (KEYWORDS[etree.QName(listed).localname], *(k.upper() for k, v in listed.items() if v == "true"))
        yield from (*map(declaration, listed.iterfind("p:variable", NS)), "END_VAR")


def type_in(parent):
    [kind] = parent
    if (dimension := kind.find("p:dimension", NS)) is None:
        return kind.get("name", etree.QName(kind).localname)
    return f"ARRAY[{dimension.get('lower')}..{dimension.get('upper')}] OF {type_in(kind.find('p:baseType', NS))}"


def declaration(variable):
    location = "".join(f" AT {each}" for each in variable.xpath("@address"))
    values = ", ".join(
        each.get("value")
        for each in variable.iterfind(".//p:simpleValue", NS)
        for _ in range(int(each.getparent().get("repetitionValue", 1)))
    )
    initial = values and (f" := [{values}]" if variable.find(".//p:arrayValue", NS) is not None else f" := {values}")
    return f"{variable.get('name')}{location} : {type_in(variable.find('p:type', NS))}{initial};"
