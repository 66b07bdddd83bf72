import pytest

from labeling.people import members
from labeling.queues import built_queues, leases
from tests.qt_study import filed, read
from tests.webapp.api.conftest import Api


@pytest.fixture
def ecgs(study):
    """Two subjects' ECGs, imported in turn."""
    return [filed(study, code) for code in "ABAB"]


def drain(study, user, most=9):
    done = []
    while len(done) < most and (place := study.take(user)):
        read(study, place[0], 404, user)
        done.append(place[0])
    return done


def test_a_reader_finishes_a_subject_before_getting_another_and_nobody_else_gets_any(study, ecgs):
    study.rules(one_reader_per_subject=True)
    assert drain(study, study.annotator, 1) == [ecgs[0]]
    assert study.take() == (ecgs[2], 0)
    assert drain(study, study.colleague, 1) == [ecgs[1]]
    assert drain(study, study.reviewer) == []
    assert (drain(study, study.annotator), drain(study, study.colleague)) == ([ecgs[2]], [ecgs[3]])


def test_of_two_who_are_offered_one_subject_at_once_only_one_gets_it(study, ecgs):
    study.rules(one_reader_per_subject=True)
    first, second = (each.assignments.get() for each in (ecgs[0], ecgs[2]))
    assert leases.claim(first, study.annotator, study.project, handed_out=True)
    assert not leases.claim(second, study.colleague, study.project, handed_out=True)


def test_subjects_that_were_begun_keep_their_reader_even_in_anothers_queue(study, ecgs):
    read(study, ecgs[1], 404, study.colleague)
    choice = built_queues.Choice(subjects=["B"])
    built_queues.build(
        project=study.project,
        user=study.admin,
        name="B",
        choice=choice,
        order="random",
        assignees=[study.annotator],
    )
    study.rules(one_reader_per_subject=True)
    assert drain(study, study.annotator) == [ecgs[0], ecgs[2]]
    assert drain(study, study.colleague) == [ecgs[3]]


def test_second_readings_go_to_others(study, ecgs):
    study.rules(one_reader_per_subject=True, double_percent=100)
    assert drain(study, study.annotator, 1) == [ecgs[0]]
    assert set(drain(study, study.colleague)) == set(ecgs)
    assert set(drain(study, study.annotator)) == set(ecgs[1:])
    firsts = study.project.assignments.filter(number=0).order_by("recording")
    assert [row.holder for row in firsts] == [study.annotator, study.colleague] * 2


def test_others_get_an_ecg_that_its_reader_skips_and_a_subject_whose_reader_leaves(study, ecgs):
    study.rules(one_reader_per_subject=True)
    assert study.take() == (ecgs[0], 0)
    leases.skip(recording=ecgs[0], user=study.annotator, segment=0)
    assert drain(study, study.colleague) == [ecgs[0], ecgs[1], ecgs[3]]
    members.remove_member(project=study.project, member=study.annotator, user=study.admin)
    assert drain(study, study.colleague) == [ecgs[2]]


def test_an_admin_gives_the_rest_of_a_subject_to_another_reader(study, ecgs):
    study.rules(one_reader_per_subject=True)
    drain(study, study.annotator, 1)
    assert study.take() == (ecgs[2], 0)
    admin = Api(study.admin)

    def assign(reader, status=200, **body):
        return admin.answer(
            admin.send("PUT", f"study/readers/{ecgs[0].subject_id}/", {"reader": reader} | body), status
        )

    assert "cannot label" in assign("study-viewer", 400)["detail"]
    assert "not a member" in assign("stranger", 400)["detail"]
    assert assign("study-colleague", 409, was={"reader": ""})["current"]["reader"] == "study-annotator"
    assign("study-colleague", was={"reader": "study-annotator"})
    listed = [(row["code"], row["reader"], row["left"]) for row in admin.get("study/readers/")["results"]]
    assert listed == [("A", "study-colleague", 1), ("B", "", 2)]
    assert (study.take(), study.take(study.colleague)) == ((ecgs[1], 0), (ecgs[2], 0))
    assert study.states(ecgs[0], 0)[1] == "submitted"
