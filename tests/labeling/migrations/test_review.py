"""Upgrading finds the comments and the gold answers that earlier versions lost sight of."""

from importlib import import_module
from types import SimpleNamespace

from django.apps import apps
from django.db.migrations.loader import MigrationLoader

from inference.labels.schema import STANDARD_LAYERS, Layer
from labeling.models import Acceptance, Reading, RetiredGold
from labeling.queues import gold
from labeling.review import decisions


def migration(ending):
    (name,) = (name for _, name in MigrationLoader(None).graph.nodes if name.endswith(ending))
    return import_module(f"labeling.migrations.{name}")


def test_each_layers_comment_is_taken_from_the_decisions(study, recording):
    study.submit(recording, 0, 2)
    run = {"recording": recording, "reviewer": study.reviewer, "first": 0, "stop": 1}
    for layer, comment in [(Layer.BEATS, "A PVC is missing"), (Layer.WAVES, "T-ends are late")]:
        decisions.return_reading(**run, author=study.author(study.annotator), layers=[layer], comment=comment)
    study.approve(recording, 0, 1)
    decisions.reopen_layers(**run, comment="It is flutter")
    Reading.objects.update(beats_comment="", waves_comment="", rhythm_comment="")
    Acceptance.objects.update(comment="")

    migration("_layer_comments").fill_comments(apps, SimpleNamespace(connection=SimpleNamespace(vendor="")))
    comments = [
        [reading.comment(layer) for layer in STANDARD_LAYERS] for reading in Reading.objects.order_by("first")
    ]
    assert comments == [["A PVC is missing", "T-ends are late", "It is flutter"], ["", "", ""]]
    assert Acceptance.objects.get().comment == "It is flutter"


def test_gold_that_was_retired_before_the_upgrade_is_scored_again(study):
    known = study.labelled()
    gold.mark(recording=known, user=study.admin, first=0, stop=4, gold=True)
    study.read(known, 2)
    Acceptance.objects.update(gold=False)

    migration("_retired_gold").find_retired_gold(apps, None)
    assert sorted(RetiredGold.objects.values_list("layer", flat=True)) == ["beats", "rhythm"]
    assert [row["standing"] for row in study.table("stamping")] == [5]
