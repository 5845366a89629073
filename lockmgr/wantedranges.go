package lockmgr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/reach"
)

// rangeQueue is the requests for one span in one mode.
type rangeQueue struct {
	Span
	requests []*request // in the order of the grant rules
	unsorted bool       // a level among them has just changed
}

func (q *rangeQueue) Compare(other *rangeQueue) int {
	return cmp.Or(strings.Compare(q.Start, other.Start), strings.Compare(q.End, other.End))
}

func (q *rangeQueue) Outreaches(other *rangeQueue) bool { return q.endsLater(other.Span) }

// wantedRanges is the requests for ranges, so that another meets only its rivals.
type wantedRanges struct {
	byMode [Exclusive]reach.Index[*rangeQueue] // less one
	count  int
}

func (x *wantedRanges) add(r *request) {
	index, fresh := &x.byMode[r.mode-1], &rangeQueue{Span: r.span}
	q, found := index.Find(func(q *rangeQueue) int { return q.Compare(fresh) })
	if !found {
		q = fresh
		index.Insert(q)
	}
	q.requests, r.rangeQueue = with(q.requests, r), q
	x.count++
}

func (x *wantedRanges) remove(r *request) {
	q := r.rangeQueue
	if q.requests, r.rangeQueue = without(q.requests, r), nil; len(q.requests) == 0 {
		x.byMode[r.mode-1].Delete(q)
	}
	x.count--
}

// all returns the requests in the order of the grant rules.
func (x *wantedRanges) all() (requests []*request) {
	for i := range x.byMode {
		for q := range x.byMode[i].All() {
			requests = append(requests, q.requests...)
		}
	}
	slices.SortFunc(requests, compareRequests)
	return requests
}

// yieldRangeRivalsLocked yields the owners of the requests for ranges that r
// waits behind, by rule 2. From each queue the nearest comes first.
func (m *Manager) yieldRangeRivalsLocked(r *request, yield func(*Owner) bool) bool {
	if m.wantedRanges.count == 0 {
		return true
	}
	span := r.wanted()
	for mode := Exclusive; mode.conflicts(r.mode); mode-- {
		for q := range m.wantedRanges.byMode[mode-1].Reaching(func(q *rangeQueue) bool { return q.endsAfter(span.Start) }) {
			if m.steps++; !span.endsAfter(q.Start) {
				break
			}
			ahead, _ := slices.BinarySearchFunc(q.requests, r, compareRequests)
			if ahead == 0 || r.owner.blocksRange(q.Span, mode) {
				continue
			}
			for _, w := range slices.Backward(q.requests[:ahead]) {
				if !yield(w.owner) {
					return false
				}
			}
		}
	}
	return true
}
