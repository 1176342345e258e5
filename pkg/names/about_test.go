package names

import "testing"

func TestATextIsAboutWhatItsTypeSaysAndNotWhatItsNameSpells(t *testing.T) {
	const id = "0198c5a2-0000-7000-8000-000000000000"
	for text, want := range map[string]string{
		"task": "tasks", "tasks": "tasks", "task-group:*": "tasks", "east@tasks:" + id: "tasks", "task-schedules": "tasks",
		"prn:core.task:" + id: "tasks", "/pulp/east/api/v3/task-groups/" + id + "/": "tasks",
		"user": "users", "users:bob": "users", "users/roles": "users", "/pulp/api/v3/users/1/": "users",
		"repo:task": "", "multitask": "", "repo:user-docs": "", "/pulp/tasks/api/v3/remotes/rpm/rpm/" + id + "/": "", "": "",
	} {
		if IsAboutTasks(text) != (want == "tasks") || IsAbout(text, "users") != (want == "users") {
			t.Errorf("%q: tasks is %v and users is %v, want %q", text, IsAboutTasks(text), IsAbout(text, "users"), want)
		}
	}
}
