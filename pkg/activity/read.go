package activity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"pulp-rbac/pkg/backend"
	"pulp-rbac/pkg/evaluator"
	"pulp-rbac/pkg/requests"
)

// Day is the unit of every period here.
const Day = 24 * time.Hour

// Sources say what to read.
type Sources struct {
	// Logs are the names of files, of which "-" is Stdin.
	Logs  []string
	Stdin io.Reader
	// Tasks may be nil.
	Tasks backend.TaskHistory
	// Period is how far before the newest event to read.
	Period time.Duration
	// Earlier may be set to an older snapshot of the site, which has the names of objects that are gone.
	Earlier *evaluator.Site
	// Progress, when set, is told now and then how much of the work is done.
	Progress func(done, total int64)
}

// run is one reading of the sources. It reads each log twice, since the period ends at the newest event of any.
type run struct {
	Sources
	paths    *requests.Reader
	coverage Coverage
	logs     []*logFile
	// total is the size of all logs, twice, and done how much of that earlier readers have read.
	total, done int64
	entries     int
	newest      time.Time
	writers     [ByProxy + 1]bool
	histories   histories
	// repeats is nil unless a history is read.
	repeats *repeats
}

// Read calls each with every event of the period, by time as far as each log is in order. The event is only valid during the call.
// Before the first, it calls start, if that is set, with a coverage that has only its sources.
func Read(ctx context.Context, site *evaluator.Site, sources Sources, start func(*Coverage), each func(*Event) error) (*Coverage, error) {
	r := &run{Sources: sources, histories: histories{stretches: map[stretch]*Source{}}}
	reader := newInterpreter(site, sources.Earlier, &r.coverage, r.withoutRepeats(each))
	r.paths = reader.reader
	defer func() {
		for _, l := range r.logs {
			l.close()
		}
	}()
	if err := r.openLogs(); err != nil {
		return nil, err
	}
	for _, l := range r.logs {
		if err := r.survey(ctx, l); err != nil {
			return nil, err
		}
	}
	tasks, err := r.readTasks(ctx)
	if err != nil {
		return nil, err
	}
	if r.histories.found {
		r.repeats = newRepeats(r.histories.overlap)
	}
	cutoff := r.newest.Add(-r.Period)
	r.listSources(tasks, cutoff)
	if start != nil {
		start(&r.coverage)
	}
	reader.tasks = newTaskQueue(reader, tasks, cutoff)
	if err := r.readLogs(ctx, reader, cutoff); err != nil {
		return nil, err
	}
	return &r.coverage, reader.emitTasksBefore(time.Time{})
}

func (r *run) withoutRepeats(each func(*Event) error) func(*Event) error {
	return func(e *Event) error {
		if r.repeats != nil && r.repeats.has(e) {
			r.coverage.passOver(e)
			return nil
		}
		return each(e)
	}
}

func (r *run) openLogs() error {
	for i, name := range r.Logs {
		if slices.Contains(r.Logs[:i], name) {
			continue
		}
		l, err := openLog(name, r.Stdin)
		if err != nil {
			return err
		}
		r.logs = append(r.logs, l)
		r.total += 2 * l.size
	}
	return nil
}

// tick shows the progress, and notices an interruption, once in many entries.
func (r *run) tick(ctx context.Context, readers ...*entryReader) error {
	const often = 1 << 14
	r.entries++
	if r.entries%often != 0 {
		return nil
	}
	if r.Progress != nil {
		done := r.done
		for _, reader := range readers {
			done += reader.position()
		}
		r.Progress(done, r.total)
	}
	return ctx.Err()
}

// survey finds a log's time span, and the traffic that it shows.
func (r *run) survey(ctx context.Context, l *logFile) error {
	reader, err := l.open()
	if err != nil {
		return err
	}
	l.source = Source{Name: l.name, Shows: []Traffic{}}
	var firstFault string
	for {
		e, err := reader.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err = errors.Join(err, r.tick(ctx, reader)); err != nil {
			return err
		}
		if e.fault == nil {
			r.note(e)
		} else if firstFault == "" {
			firstFault = fmt.Sprintf(" that can be read (line %d: %s)", e.number, e.fault)
		}
	}
	r.done += l.size
	if l.source.From.IsZero() {
		return fmt.Errorf(`the log %s has no request in it%s; give an access log of Pulp's API, its content app or nginx, `+
			`plain or gzipped, or what "activity list --format json" printed, one event a line`, l.name, firstFault)
	}
	return nil
}

func (r *run) note(e *entry) {
	source := &e.log.source
	source.extend(e.Time)
	if e.Time.After(r.newest) && (e.event != nil || !isOwnRead(&e.Line) && !isHealthCheck(e.Target)) {
		r.newest = e.Time
	}
	r.writers[e.Writer] = true
	switch {
	case e.event != nil:
		r.histories.note(e, source.To)
	case e.Writer == ByAPI, e.Writer == ByProxy && r.paths.IsAPI(e.Target) && !isHealthCheck(e.Target):
		source.show(API)
	}
	// A proxy that logs no download may not stand before the content app at all.
	if e.Writer == ByProxy && r.paths.IsDownload(e.Target) {
		source.show(Downloads)
	}
}

func (r *run) readTasks(ctx context.Context) ([]backend.Task, error) {
	if r.Tasks == nil {
		return nil, nil
	}
	tasks, err := r.Tasks.Tasks(ctx, r.Period)
	if err != nil {
		return nil, fmt.Errorf("cannot read the server's tasks: %w", err)
	}
	if len(tasks) > 0 && tasks[len(tasks)-1].Created.After(r.newest) {
		r.newest = tasks[len(tasks)-1].Created
	}
	return tasks, nil
}

func (r *run) listSources(tasks []backend.Task, cutoff time.Time) {
	all := []Source{}
	for _, l := range r.logs {
		all = append(all, l.source)
	}
	for _, each := range r.histories.stretches {
		all = append(all, *each)
	}
	if len(tasks) > 0 {
		all = append(all, Source{Name: "the server's tasks", From: startOfTasks(tasks).UTC(), To: tasks[len(tasks)-1].Created.UTC(), Shows: []Traffic{Tasks}})
	}
	all = slices.DeleteFunc(all, func(s Source) bool { return s.To.Before(cutoff) })
	for i := range all {
		if all[i].From.Before(cutoff) {
			all[i].From = cutoff
		}
	}
	slices.SortStableFunc(all, func(a, b Source) int {
		return cmp.Or(a.From.Compare(b.From), cmp.Compare(a.Name, b.Name), slices.Compare(a.Shows, b.Shows), a.To.Compare(b.To))
	})
	r.coverage.Sources = all
}

func (r *run) readLogs(ctx context.Context, reader *interpreter, cutoff time.Time) error {
	readers := make([]*entryReader, len(r.logs))
	for i, l := range r.logs {
		var err error
		if readers[i], err = l.open(); err != nil {
			return err
		}
	}
	pairs := r.writers[ByProxy] && (r.writers[ByAPI] || r.writers[ByContentApp])
	joined := newJoiner(reader.interpret)
	err := mergeByTime(readers, func(e *entry) error {
		switch {
		case e.fault != nil:
			r.coverage.notUnderstood(e.place, e.fault)
		case e.Time.Before(cutoff):
			r.coverage.TooOld++
		default:
			if e.event != nil {
				r.repeats.mark(e)
			}
			if err := joined.add(e, pairs); err != nil {
				return err
			}
		}
		return r.tick(ctx, readers...)
	})
	if err != nil {
		return err
	}
	return joined.flush(time.Time{})
}
