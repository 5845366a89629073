package counter

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// A sighting is a value that a client was given, or read.
type sighting struct {
	op     *history.Op
	value  int64
	issued bool
}

// A series is the history of one counter.
type series struct {
	name      string
	sightings []sighting
	// attempts has the start of every increment that may have taken effect.
	attempts []time.Duration
}

// Check judges a history.
func (Workload) Check(ops []*history.Op) (f history.Findings) {
	all := map[string]*series{}
	for _, op := range ops {
		for _, step := range op.Steps {
			name := "key " + step.Command[1]
			if step.Command[0] == "COUNTER" {
				name = "counter " + step.Command[2]
			}
			if all[name] == nil {
				all[name] = &series{name: name}
			}
			all[name].note(op, step, &f)
		}
	}
	issued, seen := 0, 0
	for _, name := range slices.Sorted(maps.Keys(all)) {
		s := all[name]
		issued += s.checkUnique(&f)
		seen += len(s.sightings)
		s.checkOrder(&f)
		s.checkBound(&f)
	}
	f.Require(issued, "issued values")
	f.Checked = fmt.Sprintf("%d issued values for uniqueness, and those and %d reads for order", issued, seen-issued)
	return f
}

func (s *series) note(op *history.Op, step history.Step, f *history.Findings) {
	// What COUNTER says holds even if the transaction around it fails.
	standsAlone := step.Command[0] == "COUNTER"
	increments := !slices.Contains(step.Command[:2], "GET")
	if increments && (standsAlone || op.Outcome != history.Failed) {
		s.attempts = append(s.attempts, op.Start)
	}
	if !step.Answered() || !standsAlone && op.Outcome != history.OK {
		return
	}
	value := step.Reply
	if step.Command[0] == "SET" {
		value = resp.Value{Kind: resp.Bulk, Str: step.Command[2]}
	}
	if n, ok := count(value); !ok || n < 0 || n == 0 && increments {
		f.Report("impossible count", fmt.Sprintf("T1 gets %s from %s", value, s.name), op)
	} else {
		s.sightings = append(s.sightings, sighting{op, n, increments})
	}
}

func (s *series) checkUnique(f *history.Findings) (issued int) {
	holders := map[int64]*history.Op{}
	for _, seen := range s.sightings {
		if !seen.issued {
			continue
		}
		if first := holders[seen.value]; first != nil {
			f.Report("issued twice", fmt.Sprintf("%s gave %d to both T1 and T2", s.name, seen.value), first, seen.op)
		}
		holders[seen.value] = seen.op
		issued++
	}
	return issued
}

// checkOrder compares each sighting with the highest that ended before it began.
func (s *series) checkOrder(f *history.Findings) {
	byStart, byEnd := slices.Clone(s.sightings), slices.Clone(s.sightings)
	slices.SortFunc(byStart, func(a, b sighting) int { return cmp.Compare(a.op.Start, b.op.Start) })
	slices.SortFunc(byEnd, func(a, b sighting) int { return cmp.Compare(a.op.End, b.op.End) })
	var highest sighting
	for _, seen := range byStart {
		for ; len(byEnd) > 0 && byEnd[0].op.End < seen.op.Start; byEnd = byEnd[1:] {
			if byEnd[0].value > highest.value {
				highest = byEnd[0]
			}
		}
		if seen.value < highest.value || seen.value == highest.value && seen.issued {
			f.Report("count went back", fmt.Sprintf("%s had reached %d for T1, and later gave %d to T2",
				s.name, highest.value, seen.value), highest.op, seen.op)
		}
	}
}

func (s *series) checkBound(f *history.Findings) {
	slices.Sort(s.attempts)
	for _, seen := range s.sightings {
		if begun, _ := slices.BinarySearch(s.attempts, seen.op.End+1); seen.value > int64(begun) {
			f.Report("count ran ahead", fmt.Sprintf("T1 gets %d from %s, after at most %d increments", seen.value, s.name, begun), seen.op)
		}
	}
}
