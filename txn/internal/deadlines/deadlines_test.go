package txn

import (
	"testing"
	"time"

	"github.com/txkv/txkv/mvcc"
)

// A slow transaction can commit a deadline that a pass has already gone by. No
// later deadline is earlier than that one, so nothing would wake the reaper again.
func TestTheReaperComesBackForARowBehindIt(t *testing.T) {
	store := mvcc.New[value]()
	defer store.Close()
	var d deadlines
	d.init()
	past := time.Now().Add(-time.Minute).UnixMilli()
	first, slow, last := store.Reserve(0, "first"), store.Reserve(0, "slow"), store.Reserve(0, "last")
	d.replace(first, nil, &lease{deadline: past})
	d.replace(last, nil, &lease{deadline: past + 2})
	<-d.earlier

	batch, _ := d.overdue(due{}, nil)
	d.replace(slow, nil, &lease{deadline: past + 1})
	d.replace(first, &lease{deadline: past}, nil)
	d.replace(last, &lease{deadline: past + 2}, nil)

	rest := batch[len(batch)-1]
	rest.name.key += "\x00"
	if more, pause := d.overdue(rest, nil); len(more) == 0 && len(d.earlier) == 0 && pause > busyRest {
		t.Fatalf("the reaper rests for %v with a row overdue", pause)
	}
}
