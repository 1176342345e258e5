package catalog

import (
	"cmp"
	"crypto/sha256"
	_ "embed" // For Recorder.
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"pulp-rbac/pkg/rbac"
)

// Recorder is the Python that records what a server ships. It runs inside the server's own shell.
//
//go:embed record.py
var Recorder string

// RecordedBySite reports whether what we know of a plugin is what the site recorded of it. Such a plugin still
// [Catalog.Differs], since a recording has none of its code.
func (c *Catalog) RecordedBySite(plugin string) bool { return slices.Contains(c.own, plugin) }

// ownRecording is the Records of a [rbac.Recording].
type ownRecording struct {
	Summary   summary       `json:"summary"`
	Endpoints []Endpoint    `json:"endpoints"`
	Models    []Model       `json:"models"`
	Roles     []rbac.Role   `json:"roles"`
	Policies  []rbac.Policy `json:"policies"`
}

// joinWithOwn is [join] with the state's recordings of the plugins that it runs and we do not know.
func joinWithOwn(sources map[string]string, state *rbac.State) (*recordings, error) {
	own := slices.DeleteFunc(slices.Clone(state.Shipped.Recordings), func(r rbac.Recording) bool {
		return sources[r.Plugin] != "" || state.Plugins[r.Plugin] == ""
	})
	key := fmt.Sprint(sources)
	for _, each := range own {
		key += fmt.Sprintf(" %q %x", each.Plugin, sha256.Sum256(each.Records))
	}
	if r, found := joined.Load(key); found {
		return r.(*recordings), nil
	}
	r := newRecordings(sources)
	decoded := make([]ownRecording, len(own))
	broken := func(plugin string, err error) error {
		return rbac.Invalidf("the recording of the plugin %q is damaged (%v); pull again with --manager, or remove it", plugin, err)
	}
	for i, each := range own {
		err := json.Unmarshal(each.Records, &decoded[i])
		if err = cmp.Or(err, r.add(each.Plugin, &decoded[i])); err != nil {
			return nil, broken(each.Plugin, err)
		}
	}
	for i, each := range own {
		if err := r.checkReferences(each.Plugin, &decoded[i]); err != nil {
			return nil, broken(each.Plugin, err)
		}
	}
	shared, _ := joined.LoadOrStore(key, r)
	return shared.(*recordings), nil
}

// add puts a plugin's records into recordings that nobody reads yet.
func (r *recordings) add(plugin string, own *ownRecording) error {
	r.own = append(r.own, plugin)
	r.summaries()[plugin] = &own.Summary
	for i := range own.Endpoints {
		e := &own.Endpoints[i]
		if e.Plugin != plugin || len(e.Members) > 0 || slices.ContainsFunc(e.Actions, func(a Action) bool { return a.Name == "" }) {
			return fmt.Errorf("%q is no endpoint of it", e.Name)
		}
		e.nameActions(ReleaseOf(r.recorded[Core]))
	}
	for _, policy := range own.Policies {
		if !slices.ContainsFunc(own.Endpoints, func(e Endpoint) bool { return e.Name == policy.ViewsetName }) {
			return fmt.Errorf("the policy %q has no endpoint", policy.ViewsetName)
		}
	}
	return errors.Join(
		r.endpoints().add(plugin, own.Endpoints, func(e *Endpoint) string { return e.Name }),
		r.models().add(plugin, own.Models, func(m *Model) string { return m.Name }),
		r.roles().add(plugin, own.Roles, func(role *rbac.Role) string { return role.Name }),
		r.policies().add(plugin, own.Policies, func(p *rbac.Policy) string { return p.ViewsetName }),
	)
}

// checkReferences refuses a recording that names what none has.
func (r *recordings) checkReferences(plugin string, own *ownRecording) error {
	var endpoints []string
	for _, e := range own.Endpoints {
		if e.Model != "" && r.models().rows[e.Model] == nil {
			return fmt.Errorf("it lacks the model %q", e.Model)
		}
		endpoints = append(endpoints, e.Parent)
	}
	for _, members := range r.summaries()[plugin].Members {
		endpoints = append(endpoints, members...)
	}
	for _, name := range endpoints {
		if name != "" && r.endpoints().rows[name] == nil {
			return fmt.Errorf("it lacks the endpoint %q", name)
		}
	}
	return nil
}
