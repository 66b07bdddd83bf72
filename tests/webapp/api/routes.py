"""Every route in the URL configuration, and real things for its parameters to name."""

import re
import uuid
from datetime import UTC, datetime

from django.urls import URLResolver, get_resolver

from labeling.fields import definitions
from labeling.importing import uploads
from labeling.live import chunks, devices, live_tests, worker
from labeling.outside import importing
from labeling.people import accounts, members
from labeling.queues import built_queues, leases, next_work
from labeling.releases import downloads
from labeling.review import discussions
from tests import label_sets
from tests.records import FS, real_ecg
from tests.study import finished

BEGAN = datetime(2026, 3, 1, 9, tzinfo=UTC)
#: The routes that need a query, and one that each accepts.
QUERIES = {"api:signal": "?stop=10", "api:find": "?kind=V", "api:lineage": "?sample=180"}


def routes(patterns=None, prefix="/", namespace=""):
    """(name, path with its parameters, view) for each route."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(entry, URLResolver):
            inner = f"{entry.namespace}:" if entry.namespace else namespace
            yield from routes(entry.url_patterns, prefix + str(entry.pattern), inner)
        else:
            yield f"{namespace}{entry.name}", prefix + str(entry.pattern), entry.callback


def methods_of(view):
    """A page that is a plain function shows itself on any method."""
    kind = getattr(view, "cls", None)
    if kind is None:
        return ["GET"]
    return [name.upper() for name in ("get", "post", "put", "patch", "delete") if hasattr(kind, name)]


def things_in(study):
    """A value for each parameter of a route."""
    recording = study.recording()
    study.accept(recording, 3, 4)
    study.submit(recording, 0, 1, study.colleague)
    release = study.release()
    job = finished(downloads.queue_download(release=release, format="npz", user=study.admin))
    mine = {"project": study.project, "user": study.admin}
    queue = built_queues.build(**mine, name="Some", choice=built_queues.Choice(sample=1), order="random")
    next_work.hand_out(study.project, study.colleague)
    thread = discussions.open_thread(
        recording=recording, user=study.colleague, kind="flag", sample=0, text="Noisy"
    )
    secret = members.invite(**mine, role="viewer")
    device = devices.register_device(**mine, name="Patch")[0]
    test = live_tests.start_test(device=device, subject=recording.subject, user=study.admin)
    chunks.receive_chunk(
        device=device, start=BEGAN, fs=FS, unit="mV", samples=(real_ecg()[: 5 * FS] / 200).tolist()
    )
    worker.Worker().label_waiting_tests()
    (labels := study.folder / f"{recording.name}.csv").write_text("sample,label\n180,N\n540,V\n")
    outside = importing.add_predictions(**mine, paths=[labels], options=importing.Options("mine")).model
    labels.unlink()
    field = definitions.add_field(**mine, name="arm", of="subject")
    artefacts = label_sets.artefacts(study)
    return {
        "set": artefacts.id,
        "custom_model": label_sets.stand_in_model(study, artefacts, release).pk,
        "field": field.pk,
        "outside": outside.pk,
        "subject": recording.subject_id,
        "device": device.pk,
        "test": test.pk,
        "queue": queue.pk,
        "lease": leases.running(study.project).get().pk,
        "thread": thread.pk,
        "invitation": study.project.invitations.get().pk,
        "table": "agreement",
        "page": "glossary",
        "uidb64": "MQ",
        "slug": study.project.slug,
        "recording": recording.pk,
        "index": 0,
        "number": 0,
        "name": release.name,
        "kind": "npz",
        "model": study.project.versions.get(task="af", name="baseline").pk,
        "form": "keras",
        "grid": release.grids.create(task="af", architecture="tcn", axes=[]).pk,
        "job": job.pk,
        "member": study.project.memberships.get(user=study.colleague).pk,
        "upload": uploads.store_upload(project=study.project, user=study.admin, named_files=[]).pk,
        "token": accounts.create_token(user=study.colleague, name="Theirs")[0].pk,
        "secret": secret,
    }


def bodies_for(study):
    """A body that each route with one accepts, or refuses only for the state of the project."""
    run = {"first": 0, "stop": 1, "layers": ["waves"]}
    decision = run | {
        "author": study.author(study.colleague).pk,
        "revision": None,
        "comment": "Why",
        "alone": True,
    }
    beat = {"id": 180, "sample": 180, "symbol": "N", "origin": "edited", "seen": True, "qrs_onset": 170}
    beat |= {"t_end": 300, "t_origin": "edited"}
    span = {"start": 0, "stop": 100, "rhythm": "other", "text": "(AFL", "origin": None}
    segment = {"index": 0, "base_revision": None, "proposal": None, "beats": [beat], "rhythm": [span]}
    training = {
        "release": "v1",
        "task": "af",
        "architecture": "tcn",
        "preset": "fast",
        "epochs": 1,
        "seed": 0,
        "parent": "",
        "settings": {"filters": 8},
        "class_weights": {"AF": 2},
        "patience": 1,
        "minutes": 1,
        "imagenet": "",
    }
    selection = {"samples": [180], "classes": ["N"], "lasso": [[0, 0], [0, 5000], [5000, 0]]}
    selection |= {"rr_ms": [0, 2000], "without": [540], "group": "N1", "odd": False}
    choice = {"recordings": [], "subjects": [], "least_v_percent": 0, "sample": 1, "seed": 0}
    held = list(study.project.recordings.values_list("pk", flat=True))
    bulk = {"preview": True, "request_id": str(uuid.uuid4()), "base": "0"}
    labels = [{"id": 1, "name": "Motion", "colour": "#0b6cb8", "key": "M", "guidance": "", "retired": False}]
    label_set = {"name": "Noise", "kind": "spans", "scope": "segment", "guidance": "", "retired": False}
    custom = [{"start": 0, "stop": 100, "set": 1, "label": 1, "lead": "", "text": "", "seen": True}]
    return {
        "api:label-sets": label_set | {"labels": [labels[0] | {"id": 0}]},
        "api:label-set": label_set | {"labels": [*labels, {"id": 2, "name": "Muscle"}]},
        "api:ready-set": {"ready": "signal-quality"},
        "api:set-models": {"release": "v1", "architecture": "tcn", "preset": "fast", "settings": {}},
        "api:set-promote": {"reason": "Why", "replaces": 0},
        "api:recording-labels": {"text": "r1,N", "name": "reference", "approve": True, "skip": []},
        "api:next-strips": {"count": 2},
        "api:label-strip": {"request_id": str(uuid.uuid4()), "base_revision": None, "custom": custom},
        "api:viewings": {"shown": [{"start": 0, "stop": 100, "revision": None, "proposal": None}]},
        "api:selection": {"selection": selection, "order": "odd", "offset": 0, "limit": 5, "lead": ""},
        "api:bulk-relabel": bulk
        | {"selection": selection, "symbol": "V", "singly": True, "keep_subtypes": True},
        "api:bulk-delete": bulk | {"selection": {"samples": [180]}},
        "api:bulk-rhythm": bulk
        | {"start": 0, "stop": 5000, "rhythm": "other", "text": "(AFL", "replaces": []},
        "api:bulk-similar": bulk | {"sample": 180, "symbol": "V"},
        "api:bulk-t-end": bulk | {"sample": 180, "t_end": 300},
        "api:bulk-wave-mark": bulk | {"sample": 180, "mark": "p_onset"},
        "api:bulk-missing-marks": bulk,
        "api:bulk-learn": bulk | {"layers": ["beats"]},
        "api:bulk-episode": bulk | {"kind": "pause", "start": 180, "stop": 900, "outcome": "other"},
        "api:bulk-undo": bulk | {"edit": 1},
        "api:report-draft": {"findings": "Normal.", "was": "", "remove": "start 0-0", "restore": False}
        | {"strip": {"key": "", "caption": "Here", "start_s": 1, "stop_s": 2, "leads": ["MLII"]}},
        "api:report-approval": {"revision": 0, "labels": ""},
        "api:report-withdrawal": {"revision": 0},
        "api:account": {"email": "a@example.org", "password": "wrong"},
        "api:activation": {"active": False},
        "api:activity": {"page": str(uuid.uuid4()), "spent": [{"segment": 0, "active_ms": 900}]},
        "api:skip": {"segment": 0},
        "api:stop-waiting": {"first": 0, "stop": 1},
        "api:gold": {"first": 3, "stop": 4, "gold": True},
        "api:adjudication": {"author": None},
        "api:adjudicate": {"revision": None},
        "api:new-thread": {"kind": "question", "sample": 180, "text": "Is this a V?"},
        "api:thread": {"text": "No.", "resolved": None},
        "api:queue-preview": choice,
        "api:queues": choice | {"name": "More", "order": "rare", "double_percent": 50, "assignees": []},
        "api:queue": {"assignees": [study.annotator.username]},
        "api:tokens": {"name": "Notebook"},
        "api:projects": {"name": "New", "slug": "new"},
        "api:project": {"name": "New", "segment_seconds": 20, "flutter": "af", "guide": "Read this."}
        | {"layers": ["beats"], "queue_order": "doubt", "double_percent": 50, "readers": 3},
        "api:members": {"username": "gone", "role": "viewer"},
        "api:member": {"role": "viewer"},
        "api:invitations": {"role": "viewer"},
        "api:import": {"labels": [{"extension": "atr", "approve": ["beats"]}], "lead": "", "subjects": ""},
        "api:inspect": {
            "fs": 250,
            "unit": "mV",
            "lead": "",
            "records": [{"number": 0, "fs": 128, "subject": "S1", "skip": False}],
        },
        "api:transfers": {"files": [{"path": "a/b.edf", "size": 5, "modified": "1"}]},
        "api:physionet": {"name": "mitdb"},
        "api:subjects": {"code": "S9", "age": 61, "sex": "female", "notes": "Dizzy"},
        "api:subject": {"age": 62},
        "api:fields": {"name": "visit", "of": "recording"},
        "api:field": {"name": "treatment"},
        "api:recording-values": {"values": {"arm": "placebo"}, "was": {"arm": ""}},
        "api:subject-values": {"values": {"arm": "placebo"}},
        "api:chosen-values": {"recordings": held, "values": {"arm": "placebo"}},
        "api:study-design": {"treatment_field": "arm", "baseline": "fixed", "baseline_time_points": []},
        "api:subject-reader": {"reader": study.annotator.username},
        "api:devices": {"name": "Strap"},
        "api:tests": {"device": 0, "subject": "S9", "lead": "II"},
        "api:move": {"recordings": held, "subject": "S2"},
        "api:measuring-lead": {"recordings": held, "lead": "MLII"},
        "api:delete": {"recordings": held, "despite_releases": False},
        "api:recording": {"name": "renamed"},
        "api:erase-subject": {"code": "r1", "recordings": held[:1]},
        "api:erase-project": {"slug": study.project.slug},
        "api:saves": {"request_id": str(uuid.uuid4()), "segments": [segment]},
        "api:submit": run | {"approve": False, "proposal": None, "next": True},
        "api:approve": decision,
        "api:return": decision,
        "api:reopen": run | {"stop": 4, "comment": "Why"},
        "api:release-preview": {"window_s": 5, "kinds": ["NSR"], "leads": [], "most_a_subject": 1, "seed": 0},
        "api:releases": {"name": "v2"},
        "api:trainings": training,
        "api:grids": training | {"grid": {"filters": [8, 16]}},
        "api:cascades": {"release": "v1", "screen": ""},
        "api:analyze": {"fs": 50, "unit": "mV", "samples": [0, None, 0.5], "second": None, "screen": ""},
        "api:outside-model": {"learned_from": ["r1"], "learned_from_release": ""},
        "api:outside-proposals": {"recordings": held[:1]},
        "api:promote": {"reason": "Why"},
        "api:rollback": {"task": "af"},
        "api:evaluate": {"release": "v1"},
    }


def body_of(bodies, method, name):
    """The body is for the route's other methods. A GET or DELETE would refuse it."""
    return None if method in ("GET", "DELETE") else bodies.get(name)


def parameters_of(path):
    """The pages call both a recording's id and a version's `pk`."""
    meant = {"pk": "model" if "/models/" in path else "recording"}
    return [meant.get(name, name) for name in re.findall(r"<\w+:(\w+)>", path)]


def filled(path, things):
    values = (str(things[name]) for name in parameters_of(path))
    return re.sub(r"<\w+:\w+>", lambda _: next(values), path)
