import pytest

from inference.errors import InputError
from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.errors import Conflict, Forbidden
from labeling.models import Reading
from labeling.queues import next_work
from labeling.review import decisions, lists
from tests.study import beat_at, regular_labels


def send_back(study, recording, first, stop, comment="Look at the third beat.", **options):
    run = {"first": first, "stop": stop, "comment": comment, **options}
    decisions.return_reading(
        recording=recording, reviewer=study.reviewer, author=study.author(study.annotator), **run
    )


def reopen(study, recording, first, stop, **options):
    decisions.reopen_layers(recording=recording, reviewer=study.reviewer, first=first, stop=stop, **options)


def waiting(study, reviewer=None):
    found = lists.waiting_for_review(study.project, reviewer or study.reviewer)
    return [(each.author.name, each.first, each.segments, tuple(each.layers)) for each in found]


def test_a_whole_recording_is_approved_in_one_row_a_layer_without_copying_labels(study, recording):
    study.accept(recording, 0, 4)
    assert list(recording.revisions.values_list("first", "stop", "marks")) == [(0, 4, None)]
    assert list(recording.acceptances.values_list("first", "stop")) == [(0, 4)] * 3
    assert lists.approved_segments([recording]) == {recording.pk: {"beats": 4, "waves": 4, "rhythm": 4}}


def test_part_of_a_submission_can_be_approved_and_part_returned(study, recording):
    study.submit(recording, 0, 4)
    study.approve(recording, 1, 2)
    send_back(study, recording, 2, 3, layers=[Layer.WAVES])
    assert [study.states(recording, index) for index in range(4)] == [
        ["submitted"] * 3,
        ["approved"] * 3,
        ["submitted", "returned", "submitted"],
        ["submitted"] * 3,
    ]


def test_returned_work_keeps_its_comment_until_it_is_submitted_again(study, recording):
    study.submit(recording, 2, 3)
    with pytest.raises(InputError, match="what needs changing"):
        send_back(study, recording, 2, 3, comment=" ")
    send_back(study, recording, 2, 3)
    assert next_work.next_to_label(study.project, study.annotator).segment == 2
    study.edit(recording, 8100, symbol="V")
    assert Reading.objects.get().comment(Layer.BEATS) == "Look at the third beat."
    study.accept(recording, 2, 3)
    assert Reading.objects.get().comment(Layer.BEATS) == ""
    actions = recording.decisions.order_by("id").values_list("action", flat=True)
    assert list(actions) == ["submit", "return", "submit", "approve"]


def test_the_log_names_only_the_segments_and_layers_that_a_decision_changed(study, recording):
    def logged(action):
        return list(recording.decisions.filter(action=action).order_by("id").values_list(*fields))

    fields = ("first", "stop", "layers")
    everything = ["beats", "waves", "rhythm"]
    study.submit(recording, 1, 2)
    study.submit(recording, 3, 4)
    send_back(study, recording, 2, 4, layers=[Layer.WAVES])
    study.approve(recording, 0, 4)
    study.submit(recording, 1, 4)
    reopen(study, recording, 0, 3)
    assert logged("return") == [(3, 4, ["waves"])]
    assert logged("approve") == [(1, 2, everything), (3, 4, ["beats", "rhythm"])]
    assert logged("submit")[2:] == [(2, 3, ["beats", "rhythm"]), (2, 4, ["waves"])]
    assert logged("reopen") == [(1, 2, everything)]
    assert all(row.decision.first == row.first for row in recording.acceptances.all())


def test_a_draft_cannot_be_approved(study, recording):
    study.edit(recording, 540, symbol="V")
    with pytest.raises(Conflict, match="is waiting for review"):
        study.approve(recording, 0, 1)


def test_a_reviewer_approves_no_more_than_they_saw(study, recording):
    study.submit(recording, 0, 1)
    (listed,) = lists.waiting_for_review(study.project, study.reviewer)
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 0, 1)
    with pytest.raises(Conflict, match="has changed this since"):
        study.approve(recording, 0, 1, revision=listed.revision)


def test_submitting_an_untouched_segment_takes_the_proposal_that_was_on_screen(study, recording):
    on_screen = recording.proposal_id
    study.propose(recording, regular_labels(t_end=120))
    study.submit(recording, 0, 1, proposal=on_screen)
    assert beat_at(study.sees(recording), 540)["t_end"] == 680


def test_nothing_can_be_submitted_before_there_is_a_proposal(study):
    (outcome,) = study.load(study.write())
    with pytest.raises(InputError, match="has no proposal yet"):
        study.submit(outcome.recording, 0, 1)


def test_someone_working_alone_submits_and_approves_in_one_step(study, recording):
    study.submit(recording, 0, 1, study.reviewer, and_approve=True)
    assert study.states(recording, 0) == ["approved"] * 3
    with pytest.raises(Conflict, match="approved already"):
        study.submit(recording, 0, 1)


def test_a_refused_approval_takes_its_submission_back_too(study, recording):
    with pytest.raises(Forbidden, match="reviewer role"):
        study.submit(recording, 0, 1, and_approve=True)
    assert not recording.readings.exists()


def test_a_project_can_forbid_approving_ones_own_labels(study, recording):
    study.project.self_approval = recording.project.self_approval = False
    study.submit(recording, 0, 1, study.reviewer)
    with pytest.raises(Forbidden, match="someone else must approve"):
        study.approve(recording, 0, 1, study.reviewer)
    assert waiting(study) == []
    assert waiting(study, study.admin) == [("study-reviewer", 0, 1, STANDARD_LAYERS)]


def test_of_two_readings_only_the_first_approved_counts(study, recording):
    study.edit(recording, 540, symbol="V")
    study.submit(recording, 0, 4, study.colleague)
    study.accept(recording, 0, 1)
    assert waiting(study) == [("study-colleague", 1, 3, STANDARD_LAYERS)]
    study.approve(recording, 0, 4, study.colleague)
    assert beat_at(study.sees(recording, study.colleague), 540)["symbol"] == "V"
    assert waiting(study) == []


def test_work_goes_on_from_what_was_reopened(study, recording):
    study.edit(recording, 540, study.colleague, symbol="A")
    study.edit(recording, 540, symbol="V")
    study.accept(recording, 0, 4)
    reopen(study, recording, 0, 1, layers=[Layer.BEATS], comment="Check the V.")
    assert study.states(recording, 0) == ["returned", "approved", "approved"]
    assert study.states(recording, 1) == ["approved"] * 3
    assert beat_at(study.sees(recording, study.colleague), 540)["symbol"] == "V"

    study.edit(recording, 900, study.colleague, symbol="A")
    study.accept(recording, 0, 1, study.colleague)
    assert "".join(study.sees(recording, study.admin).beats["symbol"][:4]) == "NVAN"


def test_a_reopened_import_waits_for_review_again(study):
    recording = study.labelled()
    reopen(study, recording, 1, 3, layers=[Layer.RHYTHM])
    assert waiting(study) == [("label file .atr", 1, 2, (Layer.RHYTHM,))]
    with pytest.raises(Conflict, match="nothing to reopen"):
        reopen(study, recording, 0, 4, layers=[Layer.WAVES])
