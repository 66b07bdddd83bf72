"""Renames models and fields that the API does not expose. No data changes."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("labeling", "0010_outdated_downloads")]

    operations = [
        # Django does not carry a field's new name into Meta.indexes or Meta.constraints.
        migrations.RemoveConstraint("liveblock", "one_block_an_index"),
        migrations.RemoveIndex("liveevent", "labeling_li_watch_i_09b8a9_idx"),
        migrations.RenameModel("FailedTry", "ThrottledAttempt"),
        migrations.RenameModel("Presence", "WorkerHeartbeat"),
        migrations.RenameModel("Sitting", "ActiveTime"),
        migrations.RenameModel("Watch", "LiveState"),
        migrations.RenameField("job", "deaths", "worker_crashes"),
        migrations.RenameField("job", "setbacks", "outage_retries"),
        migrations.RenameField("recording", "settled", "state_version"),
        migrations.RenameField("livestate", "chunk", "last_chunk_id"),
        migrations.RenameField("livestate", "glance", "summary"),
        migrations.RenameField("livestate", "resume", "resume_at"),
        migrations.RenameField("livestate", "touched", "updated"),
        migrations.RenameField("liveblock", "rest", "details"),
        migrations.RenameField("liveblock", "watch", "live_state"),
        migrations.RenameField("liveevent", "watch", "live_state"),
        migrations.RenameIndex(
            "throttledattempt", "labeling_th_key_28c259_idx", "labeling_fa_key_b81085_idx"
        ),
        migrations.AlterField(
            "activetime",
            "recording",
            models.ForeignKey("labeling.recording", models.CASCADE, related_name="active_times"),
        ),
        migrations.AlterField(
            "livestate",
            "test",
            models.OneToOneField(
                "labeling.livetest",
                models.CASCADE,
                primary_key=True,
                related_name="live_state",
                serialize=False,
            ),
        ),
        migrations.AddIndex(
            "liveevent", models.Index(fields=["live_state", "sample"], name="labeling_li_live_st_5cf876_idx")
        ),
        migrations.AddConstraint(
            "liveblock", models.UniqueConstraint(fields=("live_state", "index"), name="one_block_an_index")
        ),
    ]
