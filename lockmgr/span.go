package lockmgr

import (
	"fmt"
	"slices"
	"sort"
)

// Span is what a lock covers: the keys from Start up to but not including End.
// An empty End is no limit.
type Span struct {
	Start, End string
}

func keySpan(key []byte) Span {
	end := string(key) + "\x00"
	return Span{end[:len(key)], end}
}

// IsKey reports whether the span holds the key Start and no other.
func (s Span) IsKey() bool {
	n := len(s.Start)
	return len(s.End) == n+1 && s.End[n] == 0 && s.End[:n] == s.Start
}

func (s Span) String() string {
	switch {
	case s.IsKey():
		return fmt.Sprintf("%q", s.Start)
	case s.End == "":
		return fmt.Sprintf("%q onwards", s.Start)
	}
	return fmt.Sprintf("%q up to %q", s.Start, s.End)
}

func (s Span) endsAfter(key string) bool { return s.End == "" || key < s.End }

func (s Span) contains(key []byte) bool {
	return s.Start <= string(key) && (s.End == "" || string(key) < s.End)
}

func (s Span) overlaps(t Span) bool { return s.endsAfter(t.Start) && t.endsAfter(s.Start) }

// spanSet is in order, and no two of its spans overlap or touch.
type spanSet []Span

// after returns the place of the first span that ends after key.
func (set spanSet) after(key string) int {
	return sort.Search(len(set), func(i int) bool { return set[i].endsAfter(key) })
}

func (set spanSet) contains(key []byte) bool {
	i := sort.Search(len(set), func(i int) bool { return set[i].End == "" || string(key) < set[i].End })
	return i < len(set) && set[i].Start <= string(key)
}

func (set spanSet) overlaps(s Span) bool {
	i := set.after(s.Start)
	return i < len(set) && set[i].overlaps(s)
}

func (set spanSet) covers(s Span) bool {
	i := set.after(s.Start)
	return i < len(set) && set[i].Start <= s.Start && (set[i].End == "" || s.End != "" && s.End <= set[i].End)
}

func (set spanSet) with(s Span) spanSet {
	first := set.after(s.Start)
	if first > 0 && set[first-1].End == s.Start {
		first--
	}
	last := first
	for ; last < len(set) && (s.End == "" || set[last].Start <= s.End); last++ {
		s.Start = min(s.Start, set[last].Start)
		if s.End != "" && set[last].endsAfter(s.End) {
			s.End = set[last].End
		}
	}
	return slices.Replace(set, first, last, s)
}

// ranges is the spans that one owner holds.
type ranges struct {
	all, exclusive spanSet
}

func (r *ranges) add(s Span, mode Mode) {
	r.all = r.all.with(s)
	if mode == Exclusive {
		r.exclusive = r.exclusive.with(s)
	}
}

// granting returns the spans that are held in mode or a stronger one.
func (r *ranges) granting(mode Mode) spanSet {
	if mode == Exclusive {
		return r.exclusive
	}
	return r.all
}

// blocking returns the spans that conflict with a request in mode.
func (r *ranges) blocking(mode Mode) spanSet {
	if mode == Exclusive {
		return r.all
	}
	return r.exclusive
}

// each yields the spans, the exclusive ones first. A shared span may include
// exclusive ones.
func (r *ranges) each(yield func(Span, Mode) bool) {
	for _, s := range r.exclusive {
		if !yield(s, Exclusive) {
			return
		}
	}
	for _, s := range r.all {
		if !r.exclusive.covers(s) && !yield(s, Shared) {
			return
		}
	}
}
