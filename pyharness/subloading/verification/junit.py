"""Findings as JUnit XML, in the elements that Jenkins's schema and GitLab share."""

from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from subloading.verification.case import Kind
from subloading.verification.findings import Finding


def as_junit(groups: Mapping[Kind, Sequence[Finding]], facts: Mapping[str, str]) -> bytes:
    """A suite for each kind. Wrong numbers are a failure, and any other trouble an error."""
    everything = [finding for findings in groups.values() for finding in findings]
    root = ElementTree.Element("testsuites", {"name": "subloading verify"} | _totals(everything))
    for kind, findings in groups.items():
        name = f"subloading.{kind.replace(' ', '_')}"
        suite = _add(root, "testsuite", name=name, skipped="0", **_totals(findings))
        properties = _add(suite, "properties")
        for key, value in facts.items():
            _add(properties, "property", name=key, value=value)
        for finding in findings:
            seconds = f"{finding.seconds:.3f}"
            case = _add(suite, "testcase", classname=name, name=finding.case.name, time=seconds)
            lines = [finding.case.title, *map(str, finding.rows)]
            if finding.passed:
                detail = _add(case, "system-out")
            else:
                detail = _add(
                    case, "error" if finding.trouble else "failure", message=finding.fault
                )
                lines.insert(0, finding.fault)  # GitLab shows the text and not the message
            detail.text = "\n".join(map(_printable, lines))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _totals(findings: Sequence[Finding]) -> dict[str, str]:
    errors = sum(bool(finding.trouble) for finding in findings)
    return {
        "tests": str(len(findings)),
        "failures": str(sum(not finding.passed for finding in findings) - errors),
        "errors": str(errors),
        "time": f"{sum(finding.seconds for finding in findings):.3f}",
    }


def _add(parent: ElementTree.Element, tag: str, /, **attributes: str) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {k: _printable(v) for k, v in attributes.items()})


def _printable(words: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(character if character.isprintable() else " " for character in words)
