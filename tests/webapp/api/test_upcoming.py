"""The guess at a person's next work, which lets the editor fetch it ahead."""

from labeling.models import Assignment


def test_the_guess_is_what_submitting_then_hands_out_and_leases_nothing(study, api):
    study.recording(), study.recording()
    script, visited = api("annotator"), []
    place = script.post("queue/next/")["next"]
    while place:
        root, segment = f"recordings/{place['recording']}/", place["segment"]
        visited.append((place["recording"], segment))
        guess = script.get(f"{root}upcoming/?segment={segment}")["next"]
        assert Assignment.objects.filter(holder=study.annotator, open=True).count() == 1
        place = script.post(f"{root}submit/", {"first": segment, "stop": segment + 1})["next"]
        assert guess == place
    assert len(set(visited)) == 8


def test_a_reviewer_is_told_of_the_reading_after_this_one(study, api):
    first, second = study.recording(), study.recording()
    for recording in (first, second):
        study.submit(recording, 1, 2)
    query = f"upcoming/?segment=1&author={study.author(study.annotator).pk}"
    guess = api("reviewer").get(f"recordings/{first.pk}/{query}")["next"]
    assert (guess["recording"], guess["segment"]) == (second.pk, 1)
    study.approve(first, 1, 2)
    assert api("reviewer").get(f"recordings/{second.pk}/{query}")["next"] is None
    api("annotator").get(f"recordings/{first.pk}/{query}", 403)
