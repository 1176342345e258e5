//go:build live

package cmd

import (
	"strings"

	"pulp-rbac/pkg/rbac"
)

// The objects of the site that is trimmed. Where domains are on, they are all in one that is not the default.
const (
	trimDomain = "east"

	fileMain, fileMirror = "repositories/file/file:main", "repositories/file/file:mirror"
	fileUpstream         = "remotes/file/file:upstream"
	fileSpare            = "distributions/file/file:spare"
	rpmMain, rpmOther    = "repositories/rpm/rpm:rpms", "repositories/rpm/rpm:other"
	pythonMain           = "repositories/python/python:wheels"
	pythonIndex          = "distributions/python/pypi:index"
	pythonUpstream       = "remotes/python/python:pypi"
	shop                 = "pulp_container/namespaces:shop"
	secretImage          = "distributions/container/container:shop/secret"
	openImage            = "distributions/container/container:shop/open"
)

// The starts of command lines. [trimLab.try] has their variables.
const (
	trimPulp  = "pulp --password $PASSWORD --domain $DOMAIN "
	trimPush  = skopeoPush + "${IN}"
	trimPull  = skopeoPull + "${IN}shop/secret:1 dir:$NEW"
	trimTwine = "twine upload --repository-url $API/pypi/${IN}index/legacy/ -u $USER -p $PASSWORD $WHEEL"
	trimDNF   = "dnf --config $SAMPLES/dnf.conf --installroot $SAMPLES/$NEW --releasever 1 --setopt reposdir=/dev/null --noplugins " +
		"--repofrompath lab,$API/pulp/content/${IN}guarded/ --setopt lab.username=$USER --setopt lab.password=$PASSWORD " +
		"--setopt lab.skip_if_unavailable=false info sample"
	trimSync  = trimPulp + "file repository sync --name mirror --remote upstream"
	trimLabel = trimPulp + "rpm repository label set --repository other --key $NEW --value b"
)

func trimObjects() []rbac.Object {
	object := func(ref string, o rbac.Object) rbac.Object {
		o.Type, o.Name, _ = strings.Cut(ref, ":")
		return o
	}
	const images = "repositories/container/container:shop/"
	var all []rbac.Object
	for _, ref := range []string{guardRef, fileMain, fileMirror, fileUpstream, rpmMain, rpmOther, pythonMain, pythonUpstream, shop, images + "secret", images + "open"} {
		all = append(all, object(ref, rbac.Object{}))
	}
	return append(all,
		object(fileSpare, rbac.Object{}),
		object("distributions/file/file:open", rbac.Object{Repository: fileMain}),
		object("distributions/rpm/rpm:guarded", rbac.Object{Repository: rpmMain, ContentGuard: guardRef}),
		object(pythonIndex, rbac.Object{Repository: pythonMain}),
		object(secretImage, rbac.Object{Repository: images + "secret", Namespace: shop, Private: true}),
		object(openImage, rbac.Object{Repository: images + "open", Namespace: shop}),
	)
}

// trimPreparation is admin's.
func trimPreparation() []string {
	return []string{
		trimPulp + "file content upload --repository main --file $SAMPLES/first.txt --relative-path first.txt",
		trimPulp + "file publication create --repository main",
		trimPulp + "file remote update --name upstream --url $API/pulp/content/${IN}open/PULP_MANIFEST --policy on_demand",
		trimPulp + "rpm content upload --file $SAMPLES/sample.rpm --repository rpms",
		trimPush + "shop/secret:1",
	}
}

// trimJob is some command lines, which can be run again and again.
type trimJob struct {
	name, plugin string
	// needs are "ROLE" for the whole site or domain, and "ROLE OBJECT".
	needs    []string
	commands []string
	// shows is what the last command must print.
	shows string
}

func trimJobs() []trimJob {
	const file, container = trimPulp + "file ", "container.container"
	return []trimJob{
		{name: "sync", plugin: "file", needs: []string{"file.filerepository_owner " + fileMirror, "file.fileremote_viewer " + fileUpstream}, commands: []string{trimSync}},
		{
			name: "sync by hrefs", plugin: "file", needs: []string{"file.filerepository_owner " + fileMirror, "file.fileremote_viewer " + fileUpstream},
			commands: []string{file + "repository sync --repository ${" + fileMirror + "} --remote ${" + fileUpstream + "}"},
		},
		{
			name: "add content", plugin: "file", needs: []string{"file.filerepository_owner " + fileMirror, "file.filerepository_viewer " + fileMain},
			commands: []string{
				file + "repository content modify --repository mirror --add-content @$SAMPLES/first.json",
				file + "repository content modify --repository mirror --remove-content @$SAMPLES/first.json",
			},
		},
		{
			name: "publish a version", plugin: "file", needs: []string{"file.filepublication_creator", "file.filerepository_viewer " + fileMain},
			commands: []string{file + "publication create --repository main --version 1"},
		},
		{
			name: "upload in chunks", plugin: "file", needs: []string{"file.filerepository_owner " + fileMirror, "core.upload_creator"},
			commands: []string{file + "content upload --repository mirror --file $SAMPLES/second.txt --relative-path $NEW --chunk-size 32B"},
		},
		{
			name: "make a repository and delete it", plugin: "file", needs: []string{"file.filerepository_creator", "file.fileremote_viewer " + fileUpstream},
			commands: []string{file + "repository create --name $NEW --remote upstream", file + "repository destroy --name $NEW"},
		},
		{
			name: "make a repository and serve it", plugin: "file",
			needs: []string{"file.filerepository_creator", "file.filepublication_creator", "file.filedistribution_creator"},
			commands: []string{
				file + "repository create --name $NEW", file + "publication create --repository $NEW",
				file + "distribution create --name $NEW --base-path $NEW --repository $NEW",
			},
		},
		{
			name: "serve a repository", plugin: "file", needs: []string{"file.filedistribution_owner " + fileSpare, "file.filerepository_viewer " + fileMain},
			commands: []string{file + "distribution update --distribution spare --base-path $NEW --repository main"},
		},
		{name: "list", plugin: "file", needs: []string{"file.filerepository_viewer " + fileMain}, commands: []string{file + "repository list"}, shows: `"main"`},
		{name: "dnf", plugin: "rpm", needs: []string{"core.rbaccontentguard_downloader " + guardRef}, commands: []string{trimDNF}},
		{name: "label", plugin: "rpm", needs: []string{"rpm.rpmrepository_owner " + rpmOther}, commands: []string{trimLabel}},
		{
			name: "upload and publish", plugin: "rpm", needs: []string{"rpm.rpmrepository_owner " + rpmOther, "rpm.rpmpublication_creator"},
			commands: []string{trimPulp + "rpm content upload --file $SAMPLES/sample.rpm --repository other"},
		},
		{
			name: "serve behind a guard", plugin: "rpm",
			needs:    []string{"rpm.rpmdistribution_creator", "rpm.rpmrepository_viewer " + rpmMain, "core.rbaccontentguard_viewer " + guardRef},
			commands: []string{trimPulp + "rpm distribution create --name $NEW --base-path $NEW --repository rpms --content-guard core:rbac:staff"},
		},
		{name: "twine", plugin: "python", needs: []string{"python.pythonrepository_owner " + pythonMain}, commands: []string{trimTwine}},
		{
			name: "edit a remote", plugin: "python", needs: []string{"python.pythonremote_owner " + pythonUpstream},
			commands: []string{trimPulp + "python remote update --name pypi --url $API/$NEW/"},
		},
		{name: "pull", plugin: "container", needs: []string{container + "distribution_consumer " + secretImage}, commands: []string{trimPull}},
		{name: "push a tag", plugin: "container", needs: []string{container + "distribution_collaborator " + openImage}, commands: []string{trimPush + "shop/open:$NEW"}},
		{name: "push a new image", plugin: "container", needs: []string{container + "namespace_collaborator " + shop}, commands: []string{trimPush + "shop/$NEW:1"}},
		{name: "push a new namespace", plugin: "container", needs: []string{container + "namespace_creator"}, commands: []string{trimPush + "$NEW/tool:1"}},
	}
}

// sessionJobs are requests with a session's cookie, which no log puts down to a user. See [trimLab.inSession].
func sessionJobs() []trimJob {
	return []trimJob{
		{
			name: "sync in a session", plugin: "file", needs: []string{"file.filerepository_owner " + fileMirror, "file.fileremote_viewer " + fileUpstream},
			commands: []string{`session POST ${` + fileMirror + `}sync/ {"remote":"${` + fileUpstream + `}"}`},
		},
		{name: "read in a session", plugin: "rpm", needs: []string{"rpm.rpmrepository_viewer " + rpmMain}, commands: []string{"session GET ${" + rpmMain + "}"}},
		{
			name: "make a remote in a session", plugin: "python", needs: []string{"python.pythonremote_creator"},
			commands: []string{`session POST /pulp/${IN}api/v3/remotes/python/python/ {"name":"$NEW","url":"$API/$NEW/"}`},
		},
	}
}
