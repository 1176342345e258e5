"""Put the database back as a fresh install has it, while the server runs."""

from django.apps import apps
from django.db import connection, transaction
from pulpcore.app import apps as pulp_apps
from pulpcore.app.models import AccessPolicy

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


@transaction.atomic
def reset() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # Turns foreign keys off.
        tables = connection.introspection.table_names(cursor)
        cursor.execute(";".join(f'DELETE FROM "{name}" WHERE NOT ({KEPT.get(name, "false")})' for name in tables))
        cursor.execute("SET LOCAL session_replication_role = DEFAULT")
    if AccessPolicy.objects.filter(customized=True).update(customized=False):
        for config in pulp_apps.pulp_plugin_configs():
            pulp_apps._populate_access_policies(config, apps, verbosity=0)
