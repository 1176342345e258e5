package plugins

import "strings"

// TaskRequest is a request that starts a task. A task has no record of its request: it has only the name of the
// function that does the work, what it locked and what it made.
type TaskRequest struct {
	// Type is the endpoint, or one of the constants below. The object of a package client's request is a
	// distribution of the locked repository.
	Type, Action string
	// Makes, if set, is the type of what such a task makes.
	Makes string
	// OnShared says that the request's object has only a shared lock, beside others that have exclusive ones.
	OnShared bool
	// OtherForm says that it does the same as the request before it, so that it can be listed as that one.
	OtherForm bool
}

// What a [TaskRequest] has for a type that depends on the task.
const (
	// Locked is the type of the locked object, and LockedVersions the endpoint of that repository's versions.
	Locked         = "(locked)"
	LockedVersions = "(locked)/versions"
	// Made is the type of what the task made.
	Made = "(made)"
)

// Tasks has the requests that can start each task, by the task's name. None means that no request to an API does.
// A plugin leaves out the "pulp_NAME.app.tasks." of its own names, and may add requests to pulpcore's tasks.
type Tasks map[string][]TaskRequest

const coreTask = "pulpcore.app.tasks."

func onLocked(actions ...string) (all []TaskRequest) {
	for _, action := range actions {
		all = append(all, TaskRequest{Type: Locked, Action: action})
	}
	return all
}

func request(typ, action string) []TaskRequest { return []TaskRequest{{Type: typ, Action: action}} }

func coreTasks() Tasks {
	update := []TaskRequest{{Type: Locked, Action: "partial_update"}, {Type: Locked, Action: "update", OtherForm: true}}
	return Tasks{
		"base.general_create":                request(Made, "create"),
		"base.general_create_from_temp_file": request(Made, "create"),
		"base.general_update":                update,
		"base.ageneral_update":               update,
		"base.general_delete":                onLocked("destroy"),
		"base.ageneral_delete":               onLocked("destroy"),
		"base.general_multi_delete":          onLocked("destroy"),
		"repository.add_and_remove":          onLocked("modify"),
		"repository.delete_version":          request(LockedVersions, "destroy"),
		"repository.repair_version":          request(LockedVersions, "repair"),
		"vulnerability_report.check_content": request(LockedVersions, "scan"),
		"upload.commit":                      onLocked("commit"),
		"migrate.migrate_backend":            onLocked("migrate"),
		"replica.replicate_distributions":    onLocked("replicate"),
		"reclaim_space.reclaim_space":        request("repositories/reclaim_space", "reclaim"),
		"repository.repair_all_artifacts":    request("repair", "create"),
		"datarepair.repair_7272":             request("datarepair/7272", "create"),
		"orphan.orphan_cleanup":              {{Type: "orphans/cleanup", Action: "cleanup"}, {Type: "orphans", Action: "destroy", OtherForm: true}},
		"export.pulp_export":                 request("exporters/core/pulp/exports", "create"),
		"export.fs_publication_export":       request("exporters/core/filesystem/exports", "create"),
		"export.fs_repo_version_export":      request("exporters/core/filesystem/exports", "create"),
		"importer.pulp_import":               request("importers/core/pulp/imports", "create"),
		"purge.purge":                        request("tasks", "purge"),
		// The content app starts this one, for a file that it fetched through a remote.
		"repository.aadd_and_remove": nil,
		"analytics.post_analytics":   nil,
		"telemetry.otel_metrics":     nil,
		"orphan.upload_cleanup":      nil,
		"orphan.tmpfile_cleanup":     nil,
	}
}

// PurgeTask is the name of the task that deletes old tasks.
const PurgeTask = coreTask + "purge.purge"

// MayBeScheduled reports whether Pulp also starts such a task by itself, with no user.
func MayBeScheduled(name string) bool {
	return name == PurgeTask || name == coreTask+"orphan.orphan_cleanup"
}

// AllTasks returns those of pulpcore and of every plugin, by their whole names.
func AllTasks() Tasks {
	all := Tasks{}
	for name, requests := range coreTasks() {
		all[coreTask+name] = requests
	}
	for _, p := range All() {
		for name, requests := range p.Tasks {
			if !strings.HasPrefix(name, coreTask) {
				name = "pulp_" + p.Name + ".app.tasks." + name
			}
			all[name] = append(all[name], requests...)
		}
	}
	return all
}
