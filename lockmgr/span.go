package lockmgr

import (
	"fmt"
	"iter"

	"github.com/txkv/txkv/internal/tree"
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

func (s Span) endsLater(t Span) bool { return t.End != "" && s.endsAfter(t.End) }

func (s Span) contains(key []byte) bool {
	return s.Start <= string(key) && (s.End == "" || string(key) < s.End)
}

func (s Span) overlaps(t Span) bool { return s.endsAfter(t.Start) && t.endsAfter(s.Start) }

// spanSet is in order, and no two of its spans overlap or touch.
type spanSet struct{ tree.Tree[Span] }

// after returns the place of the first span that ends after key.
func (set spanSet) after(key string) int {
	i, _, _ := set.Search(func(s Span) int {
		if s.endsAfter(key) {
			return 1
		}
		return -1
	})
	return i
}

func (set spanSet) contains(key []byte) bool {
	_, _, found := set.Search(func(s Span) int {
		switch {
		case s.Start > string(key):
			return 1
		case s.contains(key):
			return 0
		}
		return -1
	})
	return found
}

func (set spanSet) overlaps(s Span) bool {
	i := set.after(s.Start)
	return i < set.Len() && set.At(i).overlaps(s)
}

func (set spanSet) covers(s Span) bool {
	for range set.gaps(s) {
		return false
	}
	return true
}

// gaps yields the parts of s that are not in the set.
func (set spanSet) gaps(s Span) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		rest := s
		for i := set.after(s.Start); i < set.Len(); i++ {
			held := set.At(i)
			if !s.endsAfter(held.Start) {
				break
			}
			if rest.Start < held.Start && !yield(Span{rest.Start, held.Start}) || held.End == "" || !s.endsAfter(held.End) {
				return
			}
			rest.Start = held.End
		}
		yield(rest)
	}
}

func (set spanSet) with(s Span) spanSet {
	first := set.after(s.Start)
	if first > 0 && set.At(first-1).End == s.Start {
		first--
	}
	last := first
	for ; last < set.Len(); last++ {
		next := set.At(last)
		if s.End != "" && s.End < next.Start {
			break
		}
		s.Start = min(s.Start, next.Start)
		if s.End != "" && next.endsAfter(s.End) {
			s.End = next.End
		}
	}
	return spanSet{set.Delete(first, last).Insert(first, s)}
}

// ranges is the spans that one owner holds.
type ranges struct {
	all, exclusive spanSet
	parts          []*heldRange // the same, as the manager has them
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
	for s := range r.exclusive.All {
		if !yield(s, Exclusive) {
			return
		}
	}
	for s := range r.all.All {
		if !r.exclusive.covers(s) && !yield(s, Shared) {
			return
		}
	}
}
