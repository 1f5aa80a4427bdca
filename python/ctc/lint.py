"""Checking a question set against the labels that it will be asked about."""
from __future__ import annotations

import dataclasses
from typing import Iterable

from . import _abi
from ._call import Handle, call, get
from ._convert import Path, c_strings, decode, name_of, record, sized
from ._library import lib
from .questions import Questions, answered_for, as_questions

_KINDS = {"redefined": _abi.CTC_FINDING_REDEFINED, "repeated": _abi.CTC_FINDING_REPEATED,
          "ambiguous": _abi.CTC_FINDING_AMBIGUOUS, "unasked": _abi.CTC_FINDING_UNASKED,
          "never_true": _abi.CTC_FINDING_NEVER_TRUE, "always_true": _abi.CTC_FINDING_ALWAYS_TRUE,
          "equivalent": _abi.CTC_FINDING_EQUIVALENT, "numeric": _abi.CTC_FINDING_NUMERIC,
          "unusable": _abi.CTC_FINDING_UNUSABLE, "unportable": _abi.CTC_FINDING_UNPORTABLE}


@dataclasses.dataclass(frozen=True)
class Finding:
    kind: str
    text: str
    question: str | None
    other: str | None
    line: int | None


@dataclasses.dataclass(frozen=True, repr=False)
class LintReport:
    contexts: int                 # distinct labels
    true_answers: dict[str, int]  # for each question, with repeats of a label included
    findings: list[Finding]

    def __repr__(self) -> str:
        return f"<ctc.LintReport: {len(self.findings)} findings on {self.contexts} contexts>"


class _Lint(Handle):
    _free = lib.ctc_lint_free


def lint_questions(questions: Questions | Path, labels: Iterable[str] = (), *,
                   substring: bool = False) -> LintReport:
    """With no labels, only what the set itself shows is found."""
    questions, texts = as_questions(questions, substring), c_strings(labels)
    asked = answered_for(questions, map(decode, texts), bind=False)
    lint = _Lint._made_by(lib.ctc_lint_new, asked, texts, len(texts))
    names, info, findings = dict(enumerate(questions.names)), sized(_abi.ctc_finding_info), []
    for index in range(get(lib.ctc_lint_findings, lint)):
        call(lib.ctc_lint_finding, info, lint, index)
        findings.append(record(Finding, info, kind=name_of(info.kind, _KINDS),
                               question=names.get(info.question), other=names.get(info.other),
                               line=info.line or None))
    answers = {name: get(lib.ctc_lint_true_answers, lint, index) for index, name in names.items()}
    return LintReport(get(lib.ctc_lint_contexts, lint), answers, findings)
