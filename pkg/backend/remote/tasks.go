package remote

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/rbac"
)

var _ backend.TaskHistory = (*Server)(nil)

const taskFields = "pulp_href,pulp_created,name,state,logging_cid,created_by,parent_task,task_group,reserved_resources_record,created_resource_prns"

// taskRow is a task as the API or the manager command shows it.
type taskRow struct {
	Created       time.Time `json:"pulp_created"`
	Name          string    `json:"name"`
	State         string    `json:"state"`
	CorrelationID string    `json:"logging_cid"`
	CreatedBy     string    `json:"created_by"`
	Parent        string    `json:"parent_task"`
	Group         string    `json:"task_group"`
	Reserved      []string  `json:"reserved_resources_record"`
	// MadePRNs is nil on an older Pulp. Unlike the hrefs, it still shows what has been deleted since.
	MadePRNs  []string `json:"created_resource_prns"`
	MadeHrefs []string `json:"created_resources"`
	// Only the manager command gives these.
	Username string `json:"username"`
	Domain   string `json:"domain"`
}

// Tasks makes a server a [backend.TaskHistory].
func (s *Server) Tasks(ctx context.Context, period time.Duration) ([]backend.Task, error) {
	read := s.tasksByAPI
	if s.manager != nil {
		read = s.tasksByManager
	}
	rows, err := read(ctx, period)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(rows, func(a, b taskRow) int { return a.Created.Compare(b.Created) })
	tasks := make([]backend.Task, 0, len(rows))
	groups := map[string]bool{}
	for i := range rows {
		row := &rows[i]
		if row.Parent != "" || groups[row.Group] {
			continue
		}
		groups[row.Group] = row.Group != ""
		tasks = append(tasks, backend.Task{
			Created: row.Created, Name: row.Name, CorrelationID: row.CorrelationID, Completed: row.State == "completed",
			User: row.Username, Domain: rbac.NewRef(row.Domain, "", "").Domain,
			Reserved: row.Reserved, Made: append(row.MadePRNs, row.MadeHrefs...),
		})
	}
	return tasks, nil
}

func (s *Server) tasksByManager(ctx context.Context, period time.Duration) ([]taskRow, error) {
	request := newManagerRequest(false, false)
	request.History = new(period.Seconds())
	reply, err := s.askManager(ctx, request)
	if err != nil {
		return nil, err
	}
	return reply.History, nil
}

func (s *Server) tasksByAPI(ctx context.Context, period time.Duration) ([]taskRow, error) {
	domains, err := s.finder().domainsOf(ctx, rbac.TypeTasks)
	if err != nil {
		return nil, err
	}
	newest, err := s.newestTask(ctx, domains)
	if err != nil || newest == nil {
		return nil, err
	}
	// Pulp makes a query for each href, so those are asked for only where it has no PRNs.
	fields := taskFields
	if newest.MadePRNs == nil {
		fields += ",created_resources"
	}
	since := newest.Created.Add(-period).UTC()
	lists, err := gather(ctx, domains, func(ctx context.Context, domain string) ([]taskRow, error) {
		rows, err := rowsOf[taskRow](ctx, s.api, whole(rbac.TypeTasks, domain, "fields", fields, "pulp_created__gte", since.Format(time.RFC3339Nano)))
		if statusOf(err) == http.StatusBadRequest { // An older Pulp has no such filter.
			rows, err = rowsOf[taskRow](ctx, s.api, whole(rbac.TypeTasks, domain, "fields", fields))
			rows = slices.DeleteFunc(rows, func(row taskRow) bool { return row.Created.Before(since) })
		}
		for i := range rows {
			rows[i].Domain = domain
		}
		return rows, err
	})
	if err != nil {
		return nil, err
	}
	rows := slices.Concat(lists...)
	return rows, s.nameCreators(ctx, rows)
}

// newestTask returns nil if there is none.
func (s *Server) newestTask(ctx context.Context, domains []string) (*taskRow, error) {
	lists, err := gather(ctx, domains, func(ctx context.Context, domain string) ([]taskRow, error) {
		tasks := whole(rbac.TypeTasks, domain, "fields", "pulp_href,pulp_created,created_resource_prns")
		return rowsOf[taskRow](ctx, s.api, tasks.sortedBy("-pulp_created").first(1))
	})
	rows := slices.Concat(lists...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return new(slices.MaxFunc(rows, func(a, b taskRow) int { return a.Created.Compare(b.Created) })), nil
}

// nameCreators reads the users after the tasks, so that it has one who has only just joined.
func (s *Server) nameCreators(ctx context.Context, rows []taskRow) error {
	users, err := rowsOf[backend.User](ctx, s.api, whole("users", "", "fields", "pulp_href,id,username"))
	names := make(map[string]string, len(users))
	for _, user := range users {
		names[strconv.Itoa(user.ID)] = user.Username
	}
	for i := range rows {
		creator, _ := rbac.ParseAddress(rows[i].CreatedBy) // A task with none gets no name.
		rows[i].Username = names[creator.ID]
	}
	return err
}
