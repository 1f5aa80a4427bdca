"""Question sets: named yes/no questions about contexts."""
from __future__ import annotations

import ctypes
import dataclasses
import itertools
import operator
import os
import pathlib
import tempfile
from typing import Any, Callable, Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._call import Handle, call, get, run
from ._convert import Path, array, c_path, c_strings, decode, position
from ._library import lib
from .env import settings
from .errors import InvalidError


@dataclasses.dataclass(frozen=True)
class Question:
    """Conjunctions and the caller's own answers have no patterns."""

    index: int
    name: str
    patterns: tuple[str, ...]
    line: int | None


class Questions(Handle):
    """Questions, indexed by name or position; at first those of a mapping from names to patterns.
    A name that is taken is kept as NAME#2, NAME#3 and so on."""

    _free = lib.ctc_questions_free
    # C does not give back conjunctions, answers or CQS lines, so a pickle holds how to redo them.
    _origin: tuple[Callable[..., Questions], tuple[Any, ...]]
    _steps: list[tuple[Any, ...]]
    _has_thresholds = False

    def __init__(self, patterns: Mapping[str, str | Iterable[str]] | None = None):
        call(lib.ctc_questions_new, self)
        self._origin, self._steps = (Questions, ()), []
        for name, alternatives in (patterns or {}).items():
            self.add(name, alternatives)

    @classmethod
    def load(cls, path: Path, *, substring: bool = False) -> Questions:
        """Reads the QS and CQS lines of an HTS question file or HHEd script. With `substring`, a
        pattern with no wildcard matches anywhere, as in Merlin."""
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            return _from_text(pathlib.Path(path).read_bytes(), substring)  # a pipe is read once
        self = cls._made_by(lib.ctc_questions_load, c_path(path),
                            _abi.CTC_QUESTIONS_SUBSTRING if substring else 0)
        self._origin, self._steps = (_from_text, (pathlib.Path(path).read_bytes(), substring)), []
        return self

    @classmethod
    def _of_model(cls, model: Handle) -> Questions:
        self = cls._borrowed(get(lib.ctc_model_questions, model), model)
        self._origin, self._steps, self._has_thresholds = (cls._of_model, (model,)), [], True
        self._names = model._names
        return self

    def copy(self) -> Questions:
        copy = Questions._made_by(lib.ctc_questions_copy, self)
        copy._origin, copy._steps = self._origin, list(self._steps)
        copy._has_thresholds = self._has_thresholds
        return copy

    def _append(self, step: tuple[Any, ...], function: Any, *arguments: Any) -> int:
        if self._owner is not None:
            raise TypeError("a model's questions cannot be changed; change a copy()")
        before = len(self)
        try:
            run(function, self, *arguments, changes=self)
        finally:
            if len(self) > before:  # even if a warning was raised as an error
                self._steps.append(step)
        return before

    def add(self, name: str, patterns: str | Iterable[str]) -> int:
        """Appends a question that is true when any pattern matches the whole label, and gives its
        index. "*" is any run of bytes and "?" any one byte."""
        patterns = [patterns] if isinstance(patterns, str) else list(patterns)
        return self._append(("add", name, patterns), lib.ctc_questions_add, name,
                            c_strings(patterns), len(patterns))

    def add_answers(self, name: str, answers: ArrayLike | Mapping[str, bool]) -> int:
        """Appends a question that you answer, with booleans or 0 and 1.

        A mapping, or a pandas Series indexed by strings, names each answer's context. A sequence
        follows the contexts of the first table that the set is used with. Either way the answers
        stay with their contexts in any other table, and one that has no answer is an error.
        """
        pairs = list(answers.items()) if hasattr(answers, "items") else []
        named = isinstance(answers, Mapping) or any(isinstance(key, str) for key, _ in pairs)
        values: Any = [value for _, value in pairs] if named else answers
        truths = array(values, np.bool_, (None,), "answers")
        return self._add_bits(name, np.packbits(truths, bitorder="little"), len(truths),
                              tuple(key for key, _ in pairs) if named else None)

    def _add_bits(self, name: str, bits: Any, count: int,
                  contexts: tuple[str, ...] | None = None) -> int:
        return self._append(("_add_bits", name, bits, count, contexts), lib.ctc_questions_add_bits,
                            name, bits, count)

    def add_and(self, name: str, first: str | int, second: str | int) -> int:
        """Appends a question that is true when two earlier ones both are."""
        operands = self._index(first), self._index(second)
        return self._append(("add_and", name, *operands), lib.ctc_questions_add_and, name,
                            *operands)

    @property
    def numeric_fields(self) -> int:
        """The number of CQS lines that were loaded."""
        return get(lib.ctc_questions_numeric_fields, self)

    def add_thresholds(self, labels: Iterable[str]) -> None:
        """Appends "FIELD<=V" for the values that each numeric field has in these labels. Clustering
        does so with the table's contexts, on a copy, unless you have."""
        texts = c_strings(labels)
        self._append(("add_thresholds", list(texts)), lib.ctc_questions_add_thresholds, texts,
                     len(texts))
        self._has_thresholds = True

    def save(self, path: Path) -> None:
        """Writes a question file that HHEd reads too. Your own answers cannot be written."""
        call(lib.ctc_questions_save, self, c_path(path))

    def ask(self, question: str | int, label: str) -> bool:
        answer = ctypes.c_int32()
        call(lib.ctc_questions_ask, ctypes.byref(answer), self, self._index(question), label)
        return bool(answer.value)

    def index(self, name: str) -> int:
        index = get(lib.ctc_questions_find, self, name)
        if index == _abi.CTC_NONE:
            raise KeyError(f"there is no question {name!r}")
        return index

    def _index(self, question: str | int) -> int:
        if isinstance(question, str):
            return self.index(question)
        return position(question, len(self), "question")

    def _name(self, index: int) -> str:
        return decode(get(lib.ctc_questions_name, self, index))

    @property
    def names(self) -> list[str]:
        return self._names.read(len(self), lambda missing: map(self._name, missing))

    def __len__(self) -> int:
        return get(lib.ctc_questions_count, self)

    def __iter__(self) -> Iterator[Question]:
        return (self[index] for index in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and get(lib.ctc_questions_find, self, name) != _abi.CTC_NONE

    def __getitem__(self, question: str | int) -> Question:
        index = self._index(question)
        patterns = (get(lib.ctc_questions_pattern, self, index, n) for n in itertools.count())
        return Question(index, self._name(index),
                        tuple(map(decode, itertools.takewhile(lambda p: p is not None, patterns))),
                        get(lib.ctc_questions_line, self, index) or None)

    def __copy__(self) -> Questions:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Questions:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return _replay, (*self._origin, self._steps, self._has_thresholds)

    def __repr__(self) -> str:
        return f"<ctc.Questions: {len(self)}>"


def _from_text(text: bytes, substring: bool) -> Questions:
    with tempfile.NamedTemporaryFile(suffix=".hed") as file:
        file.write(text)
        file.flush()
        return Questions.load(file.name, substring=substring)


def _replay(make: Callable[..., Questions], arguments: tuple[Any, ...],
            steps: list[tuple[Any, ...]], has_thresholds: bool) -> Questions:
    with settings(notices=lambda kind, text: None):  # they were given the first time
        questions = make(*arguments).copy()
        for method, *values in steps:
            getattr(questions, method)(*values)
    questions._has_thresholds = has_thresholds
    return questions


def as_questions(source: Questions | Path, substring: bool = False) -> Questions:
    if not isinstance(source, Questions):
        return Questions.load(source, substring=substring)
    if substring:
        raise ValueError("substring applies to a question file; give it to Questions.load")
    return source


def _reordered(step: tuple[Any, ...], contexts: tuple[str, ...]) -> tuple[Any, ...]:
    method, name, bits, count, own = step
    truths = dict(zip(own, np.unpackbits(bits, count=count, bitorder="little").tolist()))
    if len(truths) < count:
        raise InvalidError(f"question {name!r} has two answers for one context")
    try:
        bits = np.packbits(np.array([truths[context] for context in contexts], bool),
                           bitorder="little")
    except KeyError as error:
        raise InvalidError(f"question {name!r} has no answer for the context {error}") from None
    return method, name, bits, len(contexts), contexts


def answered_for(questions: Questions | None, labels: Iterable[str],
                 bind: bool = True) -> Questions | None:
    """The set with the caller's answers in the order of these labels, less repeats. With `bind`,
    answers that name no contexts belong to these from now on."""
    if not isinstance(questions, Questions):
        return questions
    places = [place for place, step in enumerate(questions._steps) if step[0] == "_add_bits"]
    contexts, steps = tuple(dict.fromkeys(labels)) if places else (), list(questions._steps)
    for place in places:
        *_, count, own = steps[place]
        if own is None and bind and count == len(contexts):
            steps[place] = questions._steps[place] = (*steps[place][:-1], contexts)
        elif own is not None and own != contexts:
            steps[place] = _reordered(steps[place], contexts)
    if all(map(operator.is_, steps, questions._steps)):
        return questions
    return _replay(*questions._origin, steps, questions._has_thresholds)


def questions_for(source: Questions | Path | None, labels: Iterable[str],
                  substring: bool = False) -> Questions | None:
    """The set to build with: its answers and numeric fields are made to suit these labels."""
    if source is None:
        return None
    questions = answered_for(as_questions(source, substring), labels)
    assert questions is not None
    if questions.numeric_fields and not questions._has_thresholds:
        questions = questions.copy()
        questions.add_thresholds(labels)
    return questions
