"""junit.xml, for CI servers: a test suite for each of ours, and a test for each case."""

from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement

from headway.results.model import Results
from headway_fmu.files import xml_text
from headway_scenarios.checks.result import CaseResult

ELEMENTS = {
    **dict.fromkeys(("failed", "invalid", "incomplete"), "failure"),
    **dict.fromkeys(("not assessed", "not applicable"), "skipped"),
    "error": "error",
}


def junit_bytes(results: Results) -> bytes:
    groups = defaultdict(list)
    for case in results.cases:
        groups[case.id.partition("/")[0]].append(case)
    root = Element("testsuites", _counts([*results.cases], results.strict), name="headway")
    for name, cases in groups.items():
        suite = SubElement(root, "testsuite", _counts(cases, results.strict), name=name)
        for case in cases:
            test = SubElement(suite, "testcase", classname=".".join(case.id.split("/")[:-1][:2]) or name, name=case.id)
            remarks = "\n".join(f"{check.outcome}: {check}" for check in case.checks if not check.passed)
            if element := _element(case, results.strict):
                reasons = case.explain() or remarks
                problem = SubElement(test, element, message=reasons.partition("\n")[0])
                problem.text = f"{reasons}\n\n{case.command}".strip()
            elif remarks:
                SubElement(test, "system-out").text = remarks
    return xml_text(root).encode()


def _element(case: CaseResult, strict: bool) -> str | None:
    """A case that lacks a signal, or is rated under the best, must not show as green."""
    if case.passed and case.verdict == "incomplete":
        return "failure" if strict else "skipped"
    if case.rating and case.verdict != "pass":
        return "skipped"
    return ELEMENTS.get(case.status)


def _counts(cases: list[CaseResult], strict: bool) -> dict[str, str]:
    found = [_element(case, strict) for case in cases]
    names = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    return {"tests": str(len(cases))} | {name: str(found.count(element)) for name, element in names.items()}
