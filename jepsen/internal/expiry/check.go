package expiry

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// slack allows for deadlines being whole milliseconds, and by the server's clock.
const slack = 2 * time.Millisecond

// nowhere is the place of an operation that did not look at the position.
const nowhere = -1

// A look is a committed operation that found a key present or absent.
type look struct {
	op *history.Op
	// place is twice the position that it read. The increment to n is at 2n-1,
	// after all who read n-1 and before all who read n.
	place int64
}

// life is all that is known of one key.
type life struct {
	creation        look // has no op unless it was acknowledged
	lifetime        time.Duration
	present, absent []look
}

// Check judges a history.
func (*Workload) Check(ops []*history.Op) (f history.Findings) {
	lives := map[string]*life{}
	lifeOf := func(key string) *life {
		if lives[key] == nil {
			lives[key] = new(life)
		}
		return lives[key]
	}
	for _, op := range ops {
		if op.Outcome == history.OK {
			note(look{op, placeOf(op)}, lifeOf, &f)
		}
	}
	present, expired := 0, 0
	for _, key := range slices.Sorted(maps.Keys(lives)) {
		if l := lives[key]; l.creation.op != nil {
			present += len(l.present)
			expired += l.check(key, &f)
		}
	}
	f.Require(expired, "reads of expired keys")
	f.Checked = fmt.Sprintf("%d reads of keys before they expired, and %d after, for one order", present, expired)
	return f
}

func placeOf(op *history.Op) int64 {
	for _, step := range op.Steps {
		if step.Command[0] == "INCR" {
			return 2*step.Reply.Int - 1
		}
		for _, read := range step.Reads() {
			if read.Key == positionKey {
				n, _ := history.Integer(read.Value)
				return 2 * n
			}
		}
	}
	return nowhere
}

func note(at look, lifeOf func(key string) *life, f *history.Findings) {
	found := map[string]bool{}
	for _, step := range at.op.Steps {
		if step.Command[0] == "SET" {
			millis, _ := strconv.Atoi(step.Command[4]) // the workload wrote it
			l := lifeOf(step.Command[1])
			l.creation, l.lifetime = at, time.Duration(millis)*time.Millisecond
		}
		for _, read := range step.Reads() {
			present := read.Value.Kind != resp.Null
			switch before, again := found[read.Key]; {
			case read.Key == positionKey:
			case again && before != present:
				f.Report("expiry within a transaction", "T1 finds "+read.Key+" both present and absent", at.op)
			case again:
			case present:
				lifeOf(read.Key).present = append(lifeOf(read.Key).present, at)
			default:
				lifeOf(read.Key).absent = append(lifeOf(read.Key).absent, at)
			}
			found[read.Key] = present
		}
	}
}

// follows reports whether every order that fits the history has a after b.
func (a look) follows(b look) bool {
	return b.op.Precedes(a.op) || b.place != nowhere && a.place > b.place
}

// check returns how many reads, outside the audit, found that the key had expired.
func (l *life) check(key string, f *history.Findings) (expired int) {
	created := l.creation.op
	for _, gone := range l.absent {
		if !gone.follows(l.creation) {
			continue
		}
		if gone.op.Form != history.Audit {
			expired++
		}
		if gone.op.End < created.Start+l.lifetime-slack {
			f.Report("expired early", "T2 finds "+key+" gone before the lifetime that T1 gave it can be over", created, gone.op)
		}
		if i := slices.IndexFunc(l.present, func(seen look) bool { return seen.follows(gone) }); i >= 0 {
			f.Report("no one order", "T1 sets "+key+" and T2 finds it gone, yet T3 comes after T2 and finds it", created, gone.op, l.present[i].op)
		}
	}
	// Before the audit, an open transaction may be keeping the key alive.
	for _, seen := range l.present {
		if seen.op.Form == history.Audit && seen.op.Start > created.End+l.lifetime+slack {
			f.Report("never expired", "T2 finds "+key+" after the lifetime that T1 gave it", created, seen.op)
		}
	}
	return expired
}
