//go:build live

package cmd

import (
	"encoding/json"

	"pulp-rbac/pkg/rbac"
)

const (
	guardName = "staff"
	guardRef  = rbac.TypeRBACGuards + ":" + guardName
	curl      = "curl --fail --silent --show-error --user $USER:$PASSWORD "

	skopeoPush = "skopeo --insecure-policy copy --dest-tls-verify=false --dest-creds $USER:$PASSWORD dir:image docker://$REGISTRY/"
	skopeoPull = "skopeo --insecure-policy copy --src-tls-verify=false --src-creds $USER:$PASSWORD docker://$REGISTRY/"
)

func clientSites() []clientSite {
	return []clientSite{rpmJobs(), fileJobs(), debJobs(), pythonJobs(), containerJobs(), ansibleJobs(), jobsWithNoTaskHook(), jobsUnderEditedPolicies(), jobsInADomain()}
}

// usualObjects are some repositories, of which "main" is served openly and behind a guard.
func usualObjects(kind, distributions string, more ...rbac.Object) []rbac.Object {
	main := "repositories/" + kind + ":main"
	return append(more,
		rbac.Object{Type: rbac.TypeRBACGuards, Name: guardName},
		rbac.Object{Type: "repositories/" + kind, Name: "main"},
		rbac.Object{Type: "repositories/" + kind, Name: "other"},
		rbac.Object{Type: "repositories/" + kind, Name: "mirror"},
		rbac.Object{Type: "repositories/" + kind, Name: "empty"},
		rbac.Object{Type: "distributions/" + distributions, Name: "open", Repository: main},
		rbac.Object{Type: "distributions/" + distributions, Name: "spare"},
		rbac.Object{Type: "distributions/" + distributions, Name: "guarded", Repository: main, ContentGuard: guardRef},
	)
}

func rpmJobs() clientSite {
	const upload = "pulp rpm content upload --file $SAMPLES/sample.rpm --repository "
	return clientSite{
		name:    "rpm",
		objects: usualObjects("rpm/rpm", "rpm/rpm", rbac.Object{Type: "repositories/rpm/rpm", Name: "auto", Autopublish: true}),
		prepare: []string{upload + "main", "pulp rpm remote create --name upstream --url $CONTENT/open/ --policy on_demand"},
		jobs: []clientJob{
			{name: "upload", question: "upload repo other", command: upload + "other", needs: "publish"},
			{name: "upload without publishing", question: "upload repo other", command: upload + "other --no-publish", needs: "publish", avoids: true},
			{name: "upload with autopublish", question: "upload repo auto", command: upload + "auto"},
			{name: "sync", question: "sync repo mirror --remote upstream", command: "pulp rpm repository sync --name mirror --remote upstream"},
			{name: "publish", question: "publish repo other", command: "pulp rpm publication create --repository other"},
			{name: "distribute", question: "distribute repo other", command: "pulp rpm distribution create --name new --base-path new --repository other"},
			{
				name: "set a guard", question: "edit distribution spare --content-guard staff", needs: "find " + guardRef,
				command: "pulp rpm distribution update --distribution spare --content-guard core:rbac:staff",
			},
			{
				name: "add content from anywhere", question: "modify repo empty", needs: "find the content",
				command: "pulp rpm repository content add --repository empty --package-href ${content/rpm/packages/}",
			},
			{
				name: "copy", question: "copy repo main --dest-repository other",
				command: `pulp rpm copy --config [{"source_repo_version":"${repositories/rpm/rpm:main}versions/3/","dest_repo":"${repositories/rpm/rpm:other}"}]`,
			},
			{name: "delete a version", question: "delete version other", command: "pulp rpm repository version destroy --repository other --version 1"},
			{name: "prune", question: "prune_packages rpm/prune --repository other", command: "pulp rpm prune-packages --repository other"},
			{
				name: "dnf", question: "download distribution guarded",
				command: "dnf --config $SAMPLES/dnf.conf --installroot $SAMPLES/root --releasever 1 --setopt reposdir=/dev/null --noplugins --repofrompath lab,$CONTENT/guarded/ " +
					"--setopt lab.username=$USER --setopt lab.password=$PASSWORD --setopt lab.skip_if_unavailable=false info sample",
			},
		},
	}
}

func fileJobs() clientSite {
	const upload = "pulp file content upload --repository "
	return clientSite{
		name:    "file",
		objects: usualObjects("file/file", "file/file"),
		prepare: []string{
			upload + "main --file $SAMPLES/first.txt --relative-path first.txt",
			"pulp file publication create --repository main",
			"pulp file remote create --name upstream --url $CONTENT/open/PULP_MANIFEST --policy on_demand",
			"pulp file remote create --name site --url $CONTENT/ --policy on_demand",
			"pulp file acs create --name one --remote site --path open/PULP_MANIFEST",
			"pulp file acs create --name two --remote site --path open/PULP_MANIFEST --path open/./PULP_MANIFEST",
		},
		jobs: []clientJob{
			{
				name: "add content", question: "modify repo other --source-repository main", needs: "find the content",
				command: `pulp file repository content modify --repository other --add-content @$SAMPLES/first.json`,
			},
			{name: "upload in chunks", question: "upload repo other --chunked", command: upload + "other --file $SAMPLES/second.txt --relative-path second.txt --chunk-size 32B"},
			{name: "sync", question: "sync repo mirror --remote upstream", command: "pulp file repository sync --name mirror --remote upstream"},
			{name: "refresh one path", question: "refresh acs/file/file one", command: "pulp file acs refresh --name one"},
			{name: "refresh two paths", question: "refresh acs/file/file two", command: "pulp file acs refresh --name two", needs: "several tasks", fails: true},
			{name: "label", question: "set_label repo other", command: "pulp file repository label set --repository other --key a --value b"},
			{name: "share", question: "share repo other", command: "pulp file repository role add --name other --role file.filerepository_viewer --group team"},
			{
				name: "create a repository", question: "create repositories/file/file --remote upstream",
				command: "pulp file repository create --name new --remote upstream",
			},
			{name: "curl", question: "download distribution guarded", command: curl + "$CONTENT/guarded/first.txt"},
			{name: "add a member", question: "create groups/users team", command: "pulp group user add --group team --username $USER"},
			{name: "add a member ourselves", question: "create groups/users team", command: "pulp-rbac group user add --group team --username $USER"},
			{name: "remove a member", question: "destroy groups/users team", command: "pulp group user remove --group team --username user9", needs: "list the users", fails: true},
			{
				name: "remove a member ourselves", question: "destroy groups/users team", needs: "list the users", avoids: true,
				command: "pulp-rbac group user remove --group team --username user9",
			},
		},
	}
}

func debJobs() clientSite {
	return clientSite{
		name:    "deb",
		objects: usualObjects("deb/apt", "deb/apt"),
		prepare: []string{
			"pulp deb content upload --file $SAMPLES/first.deb --repository main",
			"pulp deb publication create --repository main --simple",
			"pulp deb remote create --name upstream --url $CONTENT/open/ --distribution default --policy on_demand",
		},
		jobs: []clientJob{
			{
				name: "add content", question: "modify repo other --source-repository main", needs: "find the content",
				command: "pulp deb repository content add --repository other --package-href ${content/deb/packages/}",
			},
			{name: "upload", question: "upload repo other", command: "pulp deb content upload --file $SAMPLES/second.deb --repository other"},
			{name: "sync", question: "sync repo mirror --remote upstream", command: "pulp deb repository sync --name mirror --remote upstream"},
			{name: "publish", question: "publish repo other", command: "pulp deb publication create --repository other --simple"},
			{name: "distribute", question: "distribute repo other", command: "pulp deb distribution create --name new --base-path new --repository other"},
			{name: "edit a remote", question: "edit remote upstream", command: "pulp deb remote update --name upstream --policy streamed"},
			{name: "curl", question: "download distribution guarded", command: curl + "$CONTENT/guarded/dists/default/Release"},
		},
	}
}

func pythonJobs() clientSite {
	const upload = "pulp python content upload --repository "
	return clientSite{
		name:    "python",
		objects: usualObjects("python/python", "python/pypi"),
		prepare: []string{
			upload + "main --file $SAMPLES/first-1.0-py3-none-any.whl --relative-path first-1.0-py3-none-any.whl",
			`pulp python remote create --name upstream --url $API/pypi/open/ --includes ["first"]`,
		},
		jobs: []clientJob{
			{name: "upload", question: "upload repo other", command: upload + "other --file $SAMPLES/second-1.0-py3-none-any.whl --relative-path second-1.0-py3-none-any.whl"},
			{name: "sync", question: "sync repo mirror --remote upstream", command: "pulp python repository sync --name mirror --remote upstream"},
			{name: "pip", question: "download distribution guarded", command: "pip download --no-input --no-deps --dest got --index-url $API/pypi/guarded/simple/ first"},
			{name: "twine", question: "create pypi/legacy open", command: "twine upload --repository-url $API/pypi/open/legacy/ -u $USER -p $PASSWORD third-1.0-py3-none-any.whl"},
			{name: "serve another repository", question: "edit distribution spare --repository other", command: "pulp python distribution update --name spare --repository other"},
			{name: "delete a repository", question: "delete repo mirror", command: "pulp python repository destroy --name mirror"},
		},
	}
}

func containerJobs() clientSite {
	const repositories, push, pull = "repositories/container/container", skopeoPush, skopeoPull
	return clientSite{
		name:    "container",
		objects: []rbac.Object{{Type: repositories, Name: "main"}, {Type: repositories, Name: "other"}, {Type: repositories, Name: "empty"}},
		prepare: []string{
			push + "shop/open:1", push + "shop/secret:hidden",
			"pulp container distribution update --name shop/secret --private",
			"pulp container remote create --name upstream --url $API --upstream-name shop/open --policy on_demand",
			"pulp container repository sync --name main --remote upstream",
		},
		jobs: []clientJob{
			{name: "push a new image", question: "push namespace shop", command: push + "shop/new:1"},
			{name: "push to another's image", question: "push namespace shop", command: push + "shop/open:3"},
			{name: "pull from a namespace", question: "pull namespace shop", command: pull + "shop/secret:hidden dir:all"},
			{name: "push under one's own name", question: "push distribution $USER/tool", command: push + "$USER/tool:1"},
			{name: "push a tag", question: "push distribution shop/open", command: push + "shop/open:2"},
			{name: "pull a private image", question: "pull distribution shop/secret", command: pull + "shop/secret:hidden dir:got"},
			{
				name: "copy tags", question: "copy_tags repo other --source-repository main", needs: "find the source",
				command: "pulp container repository copy-tag --name other --source main",
			},
			{
				name: "add a tag", question: "add repo empty --source-repository shop/secret", needs: "find the content",
				command: "pulp container repository content -t tag add --repository empty --href ${content/container/tags/?name=hidden}",
			},
			{name: "untag", question: "untag repo other", command: "pulp container repository untag --name other --tag 1"},
			{name: "sync", question: "sync repo other --remote upstream", command: "pulp container repository sync --name other --remote upstream"},
			// This is last, since it shows the repository to everyone.
			{
				name: "distribute", question: "distribute repo main --base-path shop/main", needs: "find repositories/container/container:main",
				command: "pulp container distribution create --name shop/main --base-path shop/main --repository main",
			},
		},
	}
}

func jobsInADomain() clientSite {
	const pulp = "pulp --domain east rpm "
	return clientSite{
		name: "in a domain", domains: []string{rbac.DefaultDomain, "east"},
		objects: []rbac.Object{
			{Type: "repositories/rpm/rpm", Name: "main", Domain: "east"},
			{Type: "repositories/rpm/rpm", Name: "empty", Domain: "east"},
			{Type: rbac.TypeRBACGuards, Name: guardName, Domain: "east"},
		},
		jobs: []clientJob{
			{name: "upload", question: "upload repo main --domain east", command: pulp + "content upload --file $SAMPLES/sample.rpm --repository main", needs: "publish"},
			{
				name: "distribute behind a guard", question: "distribute repo main --content-guard staff --domain east", needs: "find east@" + guardRef,
				command: pulp + "distribution create --name new --base-path new --repository main --content-guard core:rbac:staff",
			},
			{
				name: "add content from anywhere", question: "modify repo empty --domain east", needs: "find the content",
				command: pulp + "repository content add --repository empty --package-href ${/pulp/east/api/v3/content/rpm/packages/}",
			},
		},
	}
}

func jobsWithNoTaskHook() clientSite {
	return clientSite{
		name:     "tasks with no hook",
		objects:  usualObjects("file/file", "file/file"),
		policies: []rbac.Policy{{ViewsetName: rbac.TypeTasks, CreationHooks: json.RawMessage(`[]`)}},
		jobs: []clientJob{
			{name: "publish", question: "publish repo main", command: "pulp file publication create --repository main", needs: "read its task"},
		},
	}
}

func jobsUnderEditedPolicies() clientSite {
	noHooks := json.RawMessage(`[]`)
	return clientSite{
		name:    "edited policies",
		objects: usualObjects("file/file", "file/file", rbac.Object{Type: "repositories/deb/apt", Name: "debs"}),
		policies: []rbac.Policy{
			{ViewsetName: "publications/deb/apt", CreationHooks: noHooks},
			{ViewsetName: "publications/file/file", CreationHooks: noHooks},
			{ViewsetName: "distributions/file/file", Statements: json.RawMessage(`[
				{"action": "*", "principal": "admin", "effect": "allow"},
				{"action": ["retrieve", "destroy"], "principal": "authenticated", "effect": "allow"}]`)},
		},
		jobs: []clientJob{
			{name: "publish debs with no hook", question: "publish repo debs", command: "pulp deb publication create --repository debs --simple", needs: "read back"},
			{name: "publish files with no hook", question: "publish repo main", command: "pulp file publication create --repository main"},
			{name: "use a name with no list", question: "delete distribution spare", command: "pulp file distribution destroy --name spare", needs: "list distributions", fails: true},
		},
	}
}
