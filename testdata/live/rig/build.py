"""Build a state straight in the database, which also takes what the policy API would refuse."""

from importlib import import_module

from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.db.models import JSONField, Model, Value
from pulpcore.app import models
from pulpcore.app.models.role import GroupRole, Role, UserRole
from rows import make, scaffold
from world import Json, World, has_field, model_of, reference

User = get_user_model()
PROFILE = ("is_staff", "is_superuser", "is_active", "first_name", "last_name", "email", "date_joined")


@transaction.atomic
def build(world: World, state: Json, password: str) -> None:
    World.__init__(world)
    if bool(state.get("domains")) and not settings.DOMAIN_ENABLED:
        raise ValueError("the state has domains, and this server has them off")
    world.token_auth_disabled = state.get("settings", {}).get("token_auth_disabled", False)
    world.other_version = "plugins" in state
    for built_in in models.ArtifactDistribution.objects.all():
        world.scaffolding |= {str(built_in.pk), str(built_in.content_guard_id)}
    add_domains(world, state)
    add_people(world, state, make_password(password))
    add_roles(state.get("roles", []))
    add_objects(world, state.get("objects", []))
    add_assignments(world, state.get("assignments", []))
    for policy in state.get("access_policies", []):
        edit_policy(policy)
    authorize(world, state.get("authorization", {}))


def authorize(world: World, authorization: Json) -> None:
    """Give the direct permissions. The policies of the settings count only for the requests of this process."""
    for each in authorization.get("direct_permissions", []):
        app, _, codename = each["permission"].partition(".")
        permission = Permission.objects.get(content_type__app_label=app, codename=codename)
        if "user" in each:
            User.objects.get(username=each["user"]).user_permissions.add(permission)
        else:
            world.find(f"groups:{each['group']}").permissions.add(permission)
    settings.ACCESS_POLICIES = {each["viewset_name"]: each for each in authorization.get("access_policies", [])}


def add_domains(world: World, state: Json) -> None:
    ids = {each["name"]: each["id"] for each in state.get("objects", []) if each["type"] == "domains"}
    default = models.Domain.objects.get(name="default")
    world.add("domains:default", default)
    if has_field(models.Domain, "default_content_guard"):
        models.Domain.objects.update(default_content_guard=None)
    for name in sorted(set(state.get("domains", [])) - {"default"}):
        storage = {"storage_class": default.storage_class, "storage_settings": {"location": settings.MEDIA_ROOT}}
        world.add(f"domains:{name}", make(world, models.Domain, default, name=name, pulp_id=ids[name], **storage))


def add_people(world: World, state: Json, password_hash: str) -> None:
    for group in models.Group.objects.bulk_create(models.Group(**each) for each in state.get("groups", [])):
        world.add(f"groups:{group.name}", group)
    User.objects.all().delete()
    for each in state["users"]:
        profile = {key: each[key] for key in PROFILE if key in each}
        user = User.objects.create(id=each["id"], username=each["username"], password=password_hash, **profile)
        user.groups.add(*(world.find(f"groups:{name}") for name in each.get("groups", [])))
    with connection.cursor() as cursor:
        for table in ("auth_user", "auth_group"):
            cursor.execute(f"SELECT setval('{table}_id_seq', coalesce(max(id), 0) + 1, false) FROM {table}")


def add_roles(roles: list[Json]) -> None:
    known = Permission.objects.values_list("content_type__app_label", "codename", "id")
    ids = {f"{app}.{codename}": key for app, codename, key in known}
    for each in roles:
        own_id = {"pulp_id": each["id"]} if "id" in each else {}
        role = Role.objects.create(name=each["name"], description=each.get("description"), **own_id)
        role.permissions.add(*(ids[name] for name in each["permissions"] or []))


def add_objects(world: World, objects: list[Json]) -> None:
    def ref(each: Json) -> str:
        return reference(each.get("domain") or "default", each["type"], each["name"])

    # A publication cannot be saved without its repository, so repositories go first.
    for each in sorted(objects, key=lambda each: not each["type"].startswith("repositories/")):
        if each["type"] not in ("domains", "groups"):
            world.add(ref(each), add_object(world, each))
    for each in objects:
        link(world, world.find(ref(each)), each)


def add_object(world: World, spec: Json) -> Model:
    model = model_of(spec["type"])
    domain = world.find(f"domains:{spec.get('domain') or 'default'}")
    values = {"pulp_id": spec["id"], "name": spec["name"], "private": spec.get("private", False), "complete": True}
    values |= {key: spec[key] for key in ("base_path", "autopublish", "allow_uploads") if key in spec}
    if spec["type"] == "distributions/container/pull-through":
        values |= cache_values(spec)
    if issubclass(model, models.Publication):
        source = spec.get("repository")
        kind = model_of("repositories/file/file")
        repository = world.find(source) if source else scaffold(world, kind, domain)
        values["repository_version"] = repository.versions.get(number=0)
    row = make(world, model, domain, **values)
    if issubclass(model, models.Repository):
        # Version 1 is there to be deleted; the latest holds the content.
        versions = [models.RepositoryVersion(repository=row, number=number, complete=True) for number in (1, 2)]
        models.RepositoryVersion.objects.bulk_create(versions)
        model.objects.filter(pk=row.pk).update(next_version=3)
    if issubclass(model, models.AlternateContentSource):
        for number in range(spec.get("path_count", 1)):
            path = f"path{number}/" if number else ""
            scaffold(world, models.AlternateContentSourcePath, domain, alternate_content_source=row, path=path)
    return row


def cache_values(spec: Json) -> Json:
    """Place a pull-through cache as this server would: newer ones keep its path in a label."""
    label = getattr(import_module("pulp_container.constants"), "PULL_THROUGH_DISTRIBUTION_LABEL", None)
    return {"base_path": spec["id"], "pulp_labels": {label: spec["base_path"]}} if label else {}


def link(world: World, row: Model, spec: Json) -> None:
    columns = {"content_guard": "default_content_guard" if spec["type"] == "domains" else "content_guard"}
    columns |= {"namespace": "namespace", "task_group": "task_group", "repository": "repository"}
    columns |= {"pull_through": "pull_through_distribution"}
    for key, column in columns.items():
        if key in spec and has_field(type(row), column):
            setattr(row, column, world.find(spec[key]))
            type(row).objects.filter(pk=row.pk).update(**{column: getattr(row, column)})
    if "serves" in spec:
        version = world.find(spec["serves"]).versions.get(number=0)
        type(row).objects.filter(pk=row.pk).update(repository_version=version)
    if "guards" in spec:
        row.guards.set(world.find(each) for each in spec["guards"])
    for repository in map(world.find, spec.get("repositories", [])):
        hold(repository, row)


def hold(repository: models.Repository, content: models.Content) -> None:
    version = repository.versions.latest()
    models.RepositoryContent.objects.create(repository=repository, content=content, version_added=version)
    if has_field(models.RepositoryVersion, "content_ids"):
        repository.versions.filter(pk=version.pk).update(content_ids=[*(version.content_ids or []), content.pk])


def add_assignments(world: World, assignments: list[Json]) -> None:
    roles = dict(Role.objects.values_list("name", "pk"))
    users = dict(User.objects.values_list("username", "pk"))
    rows: dict[type[Model], list[Model]] = {UserRole: [], GroupRole: []}
    for each in assignments:
        values = {"role_id": roles[each["role"]]}
        if "object" in each:
            obj = world.find(each["object"])
            kind = ContentType.objects.get_for_model(obj, for_concrete_model=False)
            values |= {"content_type": kind, "object_id": str(obj.pk)}
        elif "domain" in each:
            values["domain"] = world.find(f"domains:{each['domain']}")
        if "user" in each:
            rows[UserRole].append(UserRole(user_id=users[each["user"]], **values))
        else:
            rows[GroupRole].append(GroupRole(group=world.find(f"groups:{each['group']}"), **values))
    for model, batch in rows.items():
        model.objects.bulk_create(batch)


def edit_policy(policy: Json) -> None:
    parts = {key: value for key, value in policy.items() if key != "viewset_name"}
    if "statements" in parts:
        parts["statements"] = Value(parts["statements"], JSONField())  # The column takes JSON's null, not SQL's.
    if not models.AccessPolicy.objects.filter(viewset_name=policy["viewset_name"]).update(customized=True, **parts):
        raise ValueError(f"the server stores no policy for {policy['viewset_name']}")
