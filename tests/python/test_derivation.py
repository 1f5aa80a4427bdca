"""Questions derived from the data."""
import pickle

import numpy as np
import pytest

import ctc


@pytest.fixture(scope="module")
def table():
    random = np.random.default_rng(1)
    phones, numbers = random.choice(list("aeiksp"), 3000), random.integers(1, 5, 3000)
    frames = random.normal(size=(3000, 2))
    frames += np.c_[4 * np.isin(phones, list("aei")), numbers > 2]
    labels = [f"x-{phone}+x/A:{number}" for phone, number in zip(phones, numbers)]
    return ctc.Stats.from_frames(labels, frames, np.arange(3000) % 5)


def test_clustering_needs_no_questions(table):
    (tree,) = ctc.cluster(table, max_leaves=4).values()
    assert sorted(tree[0].question[len("p2=="):].split("|")) in (list("aei"), list("kps"))
    assert tree[1].question == tree[2].question == "A<=2"


def test_the_result_is_an_ordinary_set(table):
    derived = ctc.derive(table)
    assert [field.kind for field in derived.fields.values()] == [
        "constant", "symbolic", "constant", "numeric"]
    assert derived.fields["A"].values == ("1", "2", "3", "4")
    derived.questions.add("mine", "*")
    derived.questions.save("q.hed")
    assert (ctc.Questions.load("q.hed").names == pickle.loads(pickle.dumps(derived)).questions.names
            == [*ctc.cluster(table).questions.names, "mine"])


def test_a_written_set_is_reported_on_and_extended(table):
    written = ctc.Questions({"Vowel": ["*-a+*", "*-e+*", "*-i+*"]})
    fields = ctc.derive(table, written).fields
    assert [name for name, field in fields.items() if field.unasked] == ["A"]
    assert list(fields["A"].gains.values()) == [pytest.approx(0.1, abs=0.02)]
    assert {"Vowel", "A<=2"} < set(ctc.cluster(table, written, extend=True).questions.names)


def test_labels_alone_do(table):
    assert ctc.derive(iter(table.contexts)).questions["A<=2"].patterns == (
        "*/A:0", "*/A:1", "*/A:2")
    with pytest.raises(ctc.InvalidError, match="give a question file"):
        ctc.derive(["a", "b"])


def test_the_normal_questions_of_factorized_trees_may_be_derived(table):
    model, _ = ctc.factorize(table, None, ctc.Questions({"Late": ["*/A:3", "*/A:4"]}))
    assert "p2==a" in model.questions and "A<=2" not in model.questions
