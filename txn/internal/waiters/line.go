package waiters

import (
	"cmp"
	"iter"
	"strings"

	"github.com/txkv/txkv/internal/reach"
	"github.com/txkv/txkv/txn/internal/table"
)

// byAge orders interests oldest first. The less one asks, the further it reaches.
type byAge struct{ *Interest }

func (a byAge) Compare(b byAge) int {
	return cmp.Or(cmp.Compare(a.waiter.born, b.waiter.born), cmp.Compare(a.place, b.place))
}

func (a byAge) Outreaches(b byAge) bool {
	return a.Condition != nil && a.Condition.Rank.Compare(b.Condition.Rank) < 0
}

// bySpan orders interests in spans by where they start.
type bySpan struct{ *Interest }

func (a bySpan) Compare(b bySpan) int {
	return cmp.Or(strings.Compare(a.Span.Start, b.Span.Start), byAge(a).Compare(byAge(b)))
}

func (a bySpan) Outreaches(b bySpan) bool { return a.Span.End > b.Span.End }

// line is the interests in one key, arranged so that a change meets only those
// that it settles.
type line struct {
	count     int
	anyChange reach.Index[byAge]
	groups    groups // of the conditions that are not exact
	exact     groups
}

// group names conditions that are searched together.
type group struct {
	Family
	consumes, stalled bool
}

type groups map[group]*reach.Index[byAge]

func (l *line) groupOf(in *Interest) (*groups, group) {
	g := group{in.Condition.Family, in.Condition.Consumes, in.stalled}
	if g.Exact {
		return &l.exact, group{Family: Family{Exact: true, Value: g.Value}}
	}
	return &l.groups, g
}

func (l *line) add(in *Interest) {
	l.count++
	if in.Condition == nil {
		l.anyChange.Insert(byAge{in})
		return
	}
	all, g := l.groupOf(in)
	if *all == nil {
		*all = make(groups)
	}
	if (*all)[g] == nil {
		(*all)[g] = new(reach.Index[byAge])
	}
	(*all)[g].Insert(byAge{in})
}

func (l *line) remove(in *Interest) {
	l.count--
	if in.Condition == nil {
		l.anyChange.Delete(byAge{in})
		return
	}
	all, g := l.groupOf(in)
	if (*all)[g].Delete(byAge{in}); (*all)[g].Empty() {
		delete(*all, g)
	}
}

func settledIn(index *reach.Index[byAge], v *table.Version) iter.Seq[byAge] {
	return index.Reaching(func(in byAge) bool { return in.Condition.SettledBy(v) })
}

// nextInLine returns the oldest consuming waiter that v would satisfy, and that
// is not stalled. The line may be nil.
func (l *line) nextInLine(v *table.Version) (next *Waiter) {
	if l == nil {
		return nil
	}
	for g, index := range l.groups {
		if !g.consumes || g.stalled {
			continue
		}
		for in := range settledIn(index, v) {
			if next == nil || in.waiter.born < next.born {
				next = in.waiter
			}
			break
		}
	}
	return next
}

// eachObserver visits the waiters that v satisfies and that do not consume it.
func (l *line) eachObserver(v *table.Version, visit func(*Waiter)) {
	search := func(index *reach.Index[byAge]) {
		if index != nil {
			for in := range settledIn(index, v) {
				visit(in.waiter)
			}
		}
	}
	for g, index := range l.groups {
		if !g.consumes {
			search(index)
		}
	}
	if len(l.exact) == 0 {
		return
	}
	n, isInteger := table.Of(v).Int()
	if !isInteger {
		for _, index := range l.exact {
			search(index)
		}
		return
	}
	search(l.exact[group{Family: Family{Exact: true, Value: n}}])
	if n != 0 {
		// An integer that has expired counts as zero.
		search(l.exact[group{Family: Family{Exact: true}}])
	}
}

// each visits every interest's waiter.
func (l *line) each(visit func(*Waiter)) {
	for in := range l.anyChange.All() {
		visit(in.waiter)
	}
	for _, all := range []groups{l.groups, l.exact} {
		for _, index := range all {
			for in := range index.All() {
				visit(in.waiter)
			}
		}
	}
}
