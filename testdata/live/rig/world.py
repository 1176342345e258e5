"""Find the server's objects by the references that states and questions use, and back."""

from functools import cache
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.models import Model
from packaging.version import Version
from pulpcore.app.apps import pulp_plugin_configs
from pulpcore.app.models import Domain
from pulpcore.app.util import get_view_urlpattern

Json = dict[str, Any]


@cache
def views() -> dict[str, Any]:
    """Map each endpoint that keeps objects to its view."""
    return {
        get_view_urlpattern(view): view
        for config in pulp_plugin_configs()
        for batch in config.named_viewsets.values()
        for view in batch
        if hasattr(view, "endpoint_pieces") and view.queryset is not None
    }


def model_of(endpoint: str) -> type[Model]:
    return views()[endpoint].queryset.model


def type_of(model: type[Model]) -> str:
    return next(name for name, view in views().items() if view.queryset.model is model and not view.parent_viewset)


def has_field(model: type[Model], name: str) -> bool:
    return any(each.name == name for each in model._meta.fields)


def domain_of(obj: Model) -> str:
    return obj.pulp_domain.name if has_field(type(obj), "pulp_domain") else "default"


def is_before(plugin: str, version: str) -> bool:
    return Version(apps.get_app_config(plugin).version) < Version(version)


def api_path(domain: str, path: str) -> str:
    return f"{settings.API_ROOT}{domain + '/' if settings.DOMAIN_ENABLED else ''}api/v3/{path}"


def reference(domain: str, endpoint: str, name: str) -> str:
    return f"{'' if domain == 'default' else domain + '@'}{endpoint}:{name}"


class World:
    """What was built. Objects made since, through the API, are found by their names."""

    def __init__(self) -> None:
        self.objects: dict[str, Model] = {}
        self.refs: dict[str, str] = {}
        # The ids of objects that are in no state: those that others cannot exist without.
        self.scaffolding: set[str] = set()
        self.token_auth_disabled = False
        self.other_version = False

    def add(self, ref: str, obj: Model) -> None:
        self.objects[ref] = obj
        self.refs[self.href(obj).partition("api/v3/")[2]] = ref

    def find(self, ref: str) -> Model:
        if ref in self.objects:
            return self.objects[ref]
        head, _, name = ref.partition(":")
        domain, _, endpoint = head.rpartition("@")
        model = model_of(endpoint)
        found = model.objects.all()
        if has_field(model, "pulp_domain"):
            found = found.filter(pulp_domain=Domain.objects.get(name=domain or "default"))
        key = next((each for each in ("name", "username", "viewset_name") if has_field(model, each)), "pk")
        return found.filter(**{key: name}).first() or found.get(pk=name)

    def href(self, obj: Model) -> str:
        return api_path(domain_of(obj), f"{type_of(type(obj))}/{obj.pk}/")

    def content_path(self, distribution: Model) -> str:
        domain = domain_of(distribution) + "/" if settings.DOMAIN_ENABLED else ""
        return f"{settings.CONTENT_PATH_PREFIX}{domain}{distribution.base_path}/"

    def ref_at(self, href: str) -> str:
        path = href.partition("api/v3/")[2]
        if path in self.refs:
            return self.refs[path]
        endpoint, _, key = path.rstrip("/").rpartition("/")
        if endpoint not in views():
            return href
        obj = model_of(endpoint).objects.get(pk=key)
        return reference(domain_of(obj), endpoint, getattr(obj, "name", key))
