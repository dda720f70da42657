"""junit.xml, for CI servers: a test suite for each of ours, and a test for each case."""

from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement

from headway.results.model import Results
from headway_fmu.files import xml_text
from headway_scenarios.checks.result import CaseResult

ELEMENTS = {"failed": "failure", "invalid": "failure", "error": "error", "not assessed": "skipped"}


def junit_bytes(results: Results) -> bytes:
    groups = defaultdict(list)
    for case in results.cases:
        groups[case.id.partition("/")[0]].append(case)
    root = Element("testsuites", _counts([*results.cases]), name="headway")
    for name, cases in groups.items():
        suite = SubElement(root, "testsuite", _counts(cases), name=name)
        for case in cases:
            test = SubElement(suite, "testcase", classname=".".join(case.id.split("/")[:-1][:2]) or name, name=case.id)
            if not case.passed:
                reasons = case.explain()
                problem = SubElement(test, ELEMENTS[case.status], message=reasons.partition("\n")[0])
                problem.text = f"{reasons}\n\n{case.command}".strip()
            elif unassessed := [str(check) for check in case.checks if check.passed is None]:
                SubElement(test, "system-out").text = "\n".join(unassessed)
    return xml_text(root).encode()


def _counts(cases: list[CaseResult]) -> dict[str, str]:
    found = [ELEMENTS.get(case.status) for case in cases]
    names = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    return {"tests": str(len(cases))} | {name: str(found.count(element)) for name, element in names.items()}
