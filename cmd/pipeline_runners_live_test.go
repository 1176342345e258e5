//go:build live && unix

package cmd

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"pulp-rbac/cmd/internal/view/render"
)

// This file runs the manual's pipelines as GitLab and GitHub would.

func readPipeline[T any](t *testing.T, name string) (pipeline T) {
	if err := yaml.Unmarshal([]byte(contentOf(t, "../docs/guides/"+name)), &pipeline); err != nil {
		t.Fatal(err)
	}
	return pipeline
}

// ciJob is one run of the job "plan" or "apply".
type ciJob struct {
	name string
	// clone is a shallow clone of the commit, and base is the commit that a merge request starts from.
	clone, base string
	// variables are those that the project sets, by name. env is the machine's environment.
	variables map[string]string
	env       []string
	// installed says that the machine has pulp-rbac already, so that the lines that install it are left out.
	installed bool
}

// ciResult is what people see of a job.
type ciResult struct {
	// status is "passed", "warned" or "failed".
	status, log string
	// plan is the Markdown, and backups are the contents of the artifacts that the job kept.
	plan    string
	backups []string
}

func (j ciJob) shell(t *testing.T, script string, env ...string) outcome {
	process := exec.CommandContext(t.Context(), "bash", "-e", "-c", script)
	process.Dir = j.clone
	process.Env = slices.Concat(j.env, env)
	return outcomeOf(t, process)
}

func (j ciJob) contentsOf(t *testing.T, pattern string) (contents []string) {
	files, err := filepath.Glob(filepath.Join(j.clone, pattern))
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		contents = append(contents, contentOf(t, file))
	}
	return contents
}

type gitlabPipeline struct {
	Default struct {
		BeforeScript []string `yaml:"before_script"`
	}
	Plan, Apply gitlabJob
}

type gitlabJob struct {
	Script       []string
	AllowFailure struct {
		ExitCodes []int `yaml:"exit_codes"`
	} `yaml:"allow_failure"`
	Artifacts struct {
		Paths  []string
		Access string
	}
}

func runOnGitLab(t *testing.T, j ciJob) ciResult {
	pipeline := readPipeline[gitlabPipeline](t, "gitlab-ci.yml")
	job := map[string]gitlabJob{"plan": pipeline.Plan, "apply": pipeline.Apply}[j.name]
	env := []string{"CI_DEFAULT_BRANCH=main", "CI_MERGE_REQUEST_DIFF_BASE_SHA=" + j.base, "TMPDIR=" + t.TempDir()}
	for name, value := range j.variables {
		env = append(env, name+"="+value)
	}
	if j.installed {
		pipeline.Default.BeforeScript = nil
	}
	// The runner evaluates a script in a pipe, where bash may turn the exit code of a failed command into 1.
	script := strings.Join(slices.Concat(pipeline.Default.BeforeScript, job.Script), "\n")
	got := j.shell(t, "set -o pipefail; : | eval "+render.Shell(script), env...)

	result := ciResult{status: "failed", log: got.Stdout + got.Stderr}
	if got.Exit == 0 {
		result.status = "passed"
	} else if slices.Contains(job.AllowFailure.ExitCodes, got.Exit) {
		result.status = "warned"
	}
	kept := j.contentsOf(t, job.Artifacts.Paths[0])
	if j.name == "plan" {
		result.plan = strings.Join(kept, "")
		return result
	}
	if job.Artifacts.Access != "maintainer" {
		t.Error("the backup is not restricted to maintainers")
	}
	result.backups = kept
	return result
}

type githubWorkflow struct {
	Env  map[string]string
	Jobs map[string]struct {
		Steps []struct {
			Name, Uses, If, Run string
			Env, With           map[string]string
		}
	}
}

// githubEnv fills in the expressions, each of which names a variable, a secret or an input.
func (j ciJob) githubEnv(written map[string]string) (env []string) {
	for name, value := range written {
		key := regexp.MustCompile(`^\$\{\{ (?:vars|secrets|inputs)\.(\w+) }}$`).ReplaceAllString(value, "$1")
		env = append(env, name+"="+j.variables[strings.ToUpper(key)])
	}
	return env
}

func runOnGitHub(t *testing.T, j ciJob) ciResult {
	workflow := readPipeline[githubWorkflow](t, "github-workflow.yml")
	temp := t.TempDir()
	written := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(temp, name)) // No step may have written it yet.
		return string(text)
	}
	runner := []string{"RUNNER_TEMP=" + temp, "GITHUB_PATH=" + temp + "/path", "GITHUB_STEP_SUMMARY=" + temp + "/summary"}
	result := ciResult{status: "passed"}
	for _, step := range workflow.Jobs[j.name].Steps {
		switch {
		case result.status == "failed" && step.If != "always()", j.installed && step.Name == "Install":
		case strings.HasPrefix(step.Uses, "actions/upload-artifact@"):
			for _, artifact := range j.contentsOf(t, step.With["path"]) {
				result.backups = append(result.backups, decrypted(t, artifact, j.variables["BACKUP_PASSPHRASE"]))
			}
		case step.Run != "":
			path := "PATH=" + strings.ReplaceAll(written("path"), "\n", ":") + "$PATH\n"
			got := j.shell(t, path+step.Run, slices.Concat(runner, j.githubEnv(workflow.Env), j.githubEnv(step.Env))...)
			result.log += got.Stdout + got.Stderr
			if got.Exit != 0 {
				result.status = "failed"
			} else if strings.Contains(got.Stdout, "::warning::") {
				result.status = "warned"
			}
		}
	}
	result.plan = written("summary")
	return result
}

// decrypted runs the manual's command on an artifact.
func decrypted(t *testing.T, artifact, passphrase string) string {
	command := regexp.MustCompile(`(?m)^openssl enc -d .*`).FindString(contentOf(t, "../docs/guides/access-in-git.md"))
	reader := ciJob{clone: t.TempDir(), env: append(os.Environ(), "BACKUP_PASSPHRASE="+passphrase)}
	if err := os.WriteFile(reader.clone+"/access.backup-1.json.enc", []byte(artifact), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := reader.shell(t, command); got.Exit != 0 {
		t.Fatalf("%s: %+v", command, got)
	}
	return contentOf(t, reader.clone+"/backup.json")
}
