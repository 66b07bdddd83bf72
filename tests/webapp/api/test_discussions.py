def test_a_question_is_answered_resolved_and_opened_again(study, recording, api):
    annotator, reviewer = api("annotator"), api("reviewer")
    asked = {"kind": "question", "sample": 4140, "text": "Is this <b>aberrant</b>?"}
    thread = annotator.post(f"recordings/{recording.pk}/threads/", asked, 201)
    assert (thread["segment"], thread["url"].partition("?")[2]) == (1, f"t=11.5&thread={thread['id']}")
    here = f"threads/{thread['id']}/"

    assert api("colleague").post(here, {"resolved": True}, 403)["code"] == "forbidden"
    assert reviewer.post(here, {"text": "Yes.", "resolved": True})["resolved_by"] == "study-reviewer"
    assert reviewer.get("threads/?resolved=false")["count"] == 0
    annotator.post(here, {"text": "And the next?"})
    (again,) = reviewer.get("threads/?resolved=false")["results"]
    assert [remark["text"] for remark in again["remarks"]] == [asked["text"], "Yes.", "And the next?"]
    assert annotator.post(here, {"text": " "}, 400)["detail"] == "Write a reply first."


def test_on_a_blind_segment_only_a_reviewer_who_will_not_read_it_hears_a_question(study, recording, api):
    study.rules(double_percent=100)
    study.take()
    asked = {"kind": "question", "sample": 540, "text": "I make this a V."}
    thread = api("annotator").post(f"recordings/{recording.pk}/threads/", asked, 201)
    assert [api(name).get("threads/")["count"] for name in ("annotator", "colleague", "reviewer")] == [
        1,
        0,
        1,
    ]
    api("colleague").post(f"threads/{thread['id']}/", {"text": "What was that?"}, 404)
    assert [study.take(study.reviewer), study.take(study.colleague)] == [(recording, 1), (recording, 0)]
