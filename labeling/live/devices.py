"""Registering devices, and their keys."""

from django.db import transaction

from labeling.access import at_least, require, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Device, Project, Role, User, frequent_queries
from labeling.people.accounts import digest_of, new_secret


@transaction.atomic
def register_device(*, project: Project, user: User, name: str) -> tuple[Device, str]:
    """Create a device and return it with its key. Only the key's digest is stored."""
    require(user, Role.REVIEWER, project)
    key = new_secret()
    device, is_new = project.devices.get_or_create(
        name=name, defaults={"digest": digest_of(key), "key_made_by": user}
    )
    if not is_new:
        raise Conflict(f"There is a device named {name} already. Choose another name, or give it a new key.")
    audit_trail.record(project, user, audit_trail.Action.DEVICE, f"Registered {name}")
    return device, key


def renew_key(*, device: Device, user: User) -> str:
    """Replace the device's key and return the new one. A running test continues with the new key."""
    key = new_secret()
    _set_digest(device, user, digest_of(key), f"Gave {device.name} a new key")
    return key


def revoke_key(*, device: Device, user: User) -> None:
    _set_digest(device, user, None, f"Revoked the key of {device.name}")


def keys_to_replace(project: Project) -> set[int]:
    """The ids of devices whose key was shown to someone who may no longer run devices.

    Such a key keeps working, since revoking it would lose the ECG of whoever wears the device.
    """
    makers = User.objects.filter(pk__in=project.devices.values("key_made_by"))
    gone = [user for user in makers if not at_least(role_of(user, project), Role.REVIEWER)]
    return set(project.devices.filter(key_made_by__in=gone).values_list("pk", flat=True))


def device_with_key(key: str) -> Device | None:
    return frequent_queries.device_with_key(digest_of(key))


@transaction.atomic
def _set_digest(device: Device, user: User, digest: str | None, detail: str) -> None:
    require(user, Role.REVIEWER, device.project)
    device.digest, device.key_made_by = digest, user if digest else None
    device.save(update_fields=["digest", "key_made_by"])
    audit_trail.record(device.project, user, audit_trail.Action.DEVICE, detail)
