package plugins

import "pulp-rbac/pkg/rbac"

// This file turns people's verbs into the registry's actions, and its requests back into words.

func registryActionFor(q rbac.Question) string {
	switch {
	case q.Action == "download" && (q.Type == Image || q.Type == Cache):
		return actionPull
	case q.Action == actionPush && q.Type == Namespace && q.Params.BasePath != "":
		return actionPushNew
	case q.Action == actionPush && q.Type == Image && q.Object == "", q.Action == actionFirstPush && q.Type == Image:
		return actionFirstPush
	default:
		return ""
	}
}

func describeRegistryRequest(q rbac.Question, object, name string) string {
	path := q.Params.BasePath
	switch {
	case path != "" && (q.Action == actionFirstPush || q.Action == actionPushNew):
		return "push the new image " + path
	case q.Action == actionFirstPush:
		return "push an image to a new namespace"
	case q.Action == actionPushNew && q.Object != "":
		return "push a new image to " + object
	case q.Action == actionPush && q.Type == Namespace:
		return "push every image, new or not, to " + object
	case q.Action == actionPull && q.Type == Namespace:
		return "pull every image in " + object
	case q.Action == actionPull && q.Type == Cache && path != "":
		return "pull the new image " + path + " through the cache " + name
	case q.Action == actionPull && q.Type == Cache:
		return "pull a new image through the cache " + name
	default:
		return ""
	}
}
