"""Put the database back as a fresh install has it, while the server runs."""

from collections.abc import Iterator
from functools import cache

from django.db import connection, transaction
from django.urls import URLResolver, get_resolver
from pulpcore.app.models import AccessPolicy
from pulpcore.app.util import get_view_urlpattern
from world import Json, views

# Fresh installs have one distribution, with a guard, through which artifacts are served.
BUILT_IN = "SELECT distribution_ptr_id FROM core_artifactdistribution"
ITS_GUARD = f"SELECT content_guard_id FROM core_distribution WHERE pulp_id IN ({BUILT_IN})"

# The rows to keep, by table. Every other table is emptied.
KEPT = {
    "auth_permission": "true",
    "auth_user": "id = 1",
    "core_accesspolicy": "true",
    "core_apiappstatus": "true",
    "core_appstatus": "true",
    "core_artifactdistribution": "true",
    "core_contentappstatus": "true",
    "core_contentguard": f"pulp_id IN ({ITS_GUARD})",
    "core_contentredirectcontentguard": f"contentguard_ptr_id IN ({ITS_GUARD})",
    "core_distribution": f"pulp_id IN ({BUILT_IN})",
    "core_domain": "name = 'default'",
    "core_role": "locked",
    "core_role_permissions": "role_id IN (SELECT pulp_id FROM core_role WHERE locked)",
    "core_systemid": "true",
    "core_worker": "true",
    "django_content_type": "true",
    "django_migrations": "true",
}


def routed_views(resolver: URLResolver) -> Iterator[type]:
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from routed_views(entry)
        elif hasattr(entry.callback, "cls"):
            yield entry.callback.cls


@cache
def shipped_policies() -> dict[str, Json]:
    every = {*views().values(), *routed_views(get_resolver())}
    named = (view for view in every if hasattr(view, "DEFAULT_ACCESS_POLICY") and hasattr(view, "urlpattern"))
    return {get_view_urlpattern(view): view.DEFAULT_ACCESS_POLICY for view in named}


@transaction.atomic
def reset() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # Turns foreign keys off.
        tables = connection.introspection.table_names(cursor)
        cursor.execute(";".join(f'DELETE FROM "{name}" WHERE NOT ({KEPT.get(name, "false")})' for name in tables))
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")
    for policy in AccessPolicy.objects.filter(customized=True):
        shipped = shipped_policies()[policy.viewset_name]
        parts = {part: shipped.get(part) for part in ("statements", "creation_hooks", "queryset_scoping")}
        AccessPolicy.objects.filter(pk=policy.pk).update(customized=False, **parts)
