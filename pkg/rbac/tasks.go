package rbac

import "slices"

// WithoutTasks returns the state less its tasks, their groups, and the roles on them. A task group is seen
// through its tasks, so it goes with them.
func (s *State) WithoutTasks() *State {
	gone := map[string]bool{}
	isTask := func(o Object) bool { return o.Type == TypeTasks || o.Type == "task-groups" }
	for _, o := range s.Objects {
		if isTask(o) {
			gone[o.Ref().String()] = true
		}
	}
	if len(gone) == 0 {
		return s
	}
	next := *s
	next.Objects = slices.DeleteFunc(slices.Clone(s.Objects), isTask)
	next.Assignments = slices.DeleteFunc(slices.Clone(s.Assignments), func(a Assignment) bool { return gone[a.Object] })
	return &next
}
