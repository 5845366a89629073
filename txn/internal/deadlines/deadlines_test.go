package deadlines

import (
	"testing"
	"time"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
)

// A slow transaction can commit a deadline that a pass has already gone by. No
// later deadline is earlier than that one, so nothing would wake the reaper again.
func TestTheReaperComesBackForARowBehindIt(t *testing.T) {
	store := mvcc.New[table.Value]()
	defer store.Close()
	var d Queue
	d.Init()
	past := time.Now().Add(-time.Minute).UnixMilli()
	first, slow, last := store.Reserve(0, "first"), store.Reserve(0, "slow"), store.Reserve(0, "last")
	d.Replace(first, table.NoDeadline, past)
	d.Replace(last, table.NoDeadline, past+2)
	<-d.earlier

	var pass Pass
	d.Overdue(&pass, time.Now().UnixMilli())
	d.Replace(slow, table.NoDeadline, past+1)
	d.Replace(first, past, table.NoDeadline)
	d.Replace(last, past+2, table.NoDeadline)

	if !d.Overdue(&pass, time.Now().UnixMilli()) && len(d.earlier) == 0 && !pass.Behind {
		t.Fatal("the reaper would rest with a row overdue")
	}
}
