// Package ability groups allowed requests into as few rows as possible, as in "sync and modify on el9, naming remote upstream".
package ability

import "slices"

// upload is the label of the usual way to upload into a repository.
const upload = "upload"

// Request is an allowed request in words. P says what it is done to.
type Request[P comparable] struct {
	Place P
	// Label names the action, and Proviso what else the request takes, if anything.
	Label, Proviso string
	// Variant keeps apart requests with one place and label, which otherwise count as one.
	Variant string
}

// Row is the actions on one place that share a proviso.
type Row[P comparable] struct {
	Place   P
	Proviso string
	// Requests has the index of one request for each action.
	Requests []int
}

// Fold returns the rows in the order of their first requests.
//
// Of the requests that count as one, it keeps the first with no proviso. If all have one, it keeps the first of them,
// and adds "or others" where their provisos differ.
//
// Each kind of content has its own way to upload, and a row of them all would say little. So where a place allows the
// usual upload, Fold leaves out each request, given by its index, that impliedBy says follows from that.
func Fold[P comparable](requests []Request[P], impliedBy func(index int, upload Request[P]) bool) (rows []Row[P]) {
	kept, hasOthers := representatives(requests)
	uploads := map[P]Request[P]{}
	for _, i := range kept {
		if requests[i].Label == upload {
			uploads[requests[i].Place] = requests[i]
		}
	}
	rowOf := map[Request[P]]int{}
	for _, i := range kept {
		r := requests[i]
		if usual, found := uploads[r.Place]; found && impliedBy(i, usual) {
			continue
		}
		if hasOthers[i] {
			r.Proviso += " or others"
		}
		key := Request[P]{Place: r.Place, Proviso: r.Proviso}
		if _, known := rowOf[key]; !known {
			rowOf[key] = len(rows)
			rows = append(rows, Row[P]{Place: r.Place, Proviso: r.Proviso})
		}
		row := &rows[rowOf[key]]
		row.Requests = append(row.Requests, i)
	}
	return rows
}

// representatives returns, in order, the index of one request for all that differ only in their provisos.
// hasOthers marks those that have a proviso, and stand for a request with another.
func representatives[P comparable](requests []Request[P]) (kept []int, hasOthers map[int]bool) {
	chosen := map[Request[P]]int{}
	hasOthers = map[int]bool{}
	for i, r := range requests {
		key := r
		key.Proviso = ""
		switch earlier, found := chosen[key]; {
		case !found:
			chosen[key] = i
		case requests[earlier].Proviso == "", requests[earlier].Proviso == r.Proviso:
		case r.Proviso == "":
			chosen[key] = i
		default:
			hasOthers[earlier] = true
		}
	}
	for _, i := range chosen {
		kept = append(kept, i)
	}
	slices.Sort(kept)
	return kept, hasOthers
}
