"""Make a row of any model, inventing the values that access does not depend on."""

import hashlib
import uuid
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db.models import Field, IntegerField, Model
from django.utils import timezone
from django_lifecycle import LifecycleModelMixin
from pulpcore.app import models
from world import World, has_field, model_of

BY_FIELD_TYPE = {
    "ArrayField": list,
    "BooleanField": bool,
    "DateTimeField": timezone.now,
    "BinaryField": bytes,
    "DurationField": timedelta,
    "FloatField": float,
    "HStoreField": dict,
    "JSONField": dict,
    "UUIDField": uuid.uuid4,
}
# Nothing listens on the discard port, so a task that does run fails at once.
NOWHERE = "http://127.0.0.1:9/"
BY_FIELD_NAME = {"url": NOWHERE, "base_url": NOWHERE, "version": "1.0.0", "epoch": "0", "state": "completed", "size": 4}


def is_missing(row: Model, field: Field) -> bool:
    automatic = field.primary_key or getattr(field, "auto_now_add", False) or field.name == "pulp_type"
    return not (automatic or field.null or field.has_default()) and getattr(row, field.attname) in (None, "")


def invent(world: World, field: Field, domain: models.Domain) -> object:
    if field.is_relation:
        return scaffold(world, field.related_model, domain)
    if field.name in BY_FIELD_NAME:
        return BY_FIELD_NAME[field.name]
    if make_value := BY_FIELD_TYPE.get(field.get_internal_type()):
        return make_value()
    if isinstance(field, IntegerField):
        return 0
    if field.choices:
        return field.choices[0][0]
    text = hashlib.sha256(uuid.uuid4().bytes).hexdigest()
    return text if "sha" in field.name or "digest" in field.name else ("x" + text)[: min(field.max_length or 16, 16)]


def artifact(domain: models.Domain, data: bytes, key: object = None) -> models.Artifact:
    path = Path(settings.WORKING_DIRECTORY, uuid.uuid4().hex)
    path.write_bytes(data)
    row = models.Artifact.init_and_validate(str(path))
    row.pulp_domain, row.pk = domain, key or row.pk
    row.save()
    return row


def make(world: World, model: type[Model], domain: models.Domain, **values: object) -> Model:
    """Save a row with those of the values that the model has fields for."""
    values |= {"pulp_domain": domain, "_pulp_domain": domain}
    if model is models.Artifact:
        return artifact(domain, uuid.uuid4().bytes, values.get("pulp_id"))
    if issubclass(model, models.Remote):
        values["policy"] = "on_demand"  # Alternate content sources take no other.
    if model is models.Content:
        model = model_of("content/file/files")
    row = model(**{name: value for name, value in values.items() if has_field(model, name)})
    for field in model._meta.concrete_fields:
        if field.name not in values and is_missing(row, field):
            setattr(row, field.name, invent(world, field, domain))
    if isinstance(row, models.SigningService):
        Model.save(row)  # Its own method would run its script.
    else:
        row.save(**({"skip_hooks": True} if isinstance(row, LifecycleModelMixin) else {}))
    return row


def scaffold(world: World, model: type[Model], domain: models.Domain, **values: object) -> Model:
    """Save a row that is no object of the state."""
    row = make(world, model, domain, **values)
    world.scaffolding.add(str(row.pk))
    return row
