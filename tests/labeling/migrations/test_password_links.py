from importlib import import_module

from django.apps import apps
from django.db.migrations.loader import MigrationLoader

from labeling.live import devices
from labeling.models import Device, Removal
from labeling.people import members


def test_earlier_removals_and_makers_of_keys_are_found_in_the_audit_trail(study):
    device = devices.register_device(project=study.project, user=study.admin, name="Patch")[0]
    devices.renew_key(device=device, user=study.reviewer)
    members.remove_member(project=study.project, member=study.reviewer, user=study.admin)
    Removal.objects.all().delete()
    Device.objects.update(key_made_by=None)

    (name,) = (name for _, name in MigrationLoader(None).graph.nodes if name.endswith("_password_links"))
    import_module(f"labeling.migrations.{name}").fill_from_audit_trail(apps, None)
    assert list(members.former_members(study.project, study.admin)) == [study.reviewer]
    assert devices.keys_to_replace(study.project) == {device.pk}
