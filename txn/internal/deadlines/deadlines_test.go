package deadlines

import (
	"fmt"
	"slices"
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

func TestAPassMeetsEachRowOfOneDeadlineOnce(t *testing.T) {
	store := mvcc.New[table.Value]()
	defer store.Close()
	var d Queue
	d.Init()
	var want, got []Due
	for database := range 3 {
		for i := range batchRows + 1 {
			want = append(want, Due{5, table.SpaceOf(database, table.Keys).Name(fmt.Sprintf("%03d", i))})
		}
	}
	for _, due := range slices.Backward(want) {
		d.Replace(store.Reserve(byte(due.Name.Space), due.Name.Key), table.NoDeadline, due.Deadline)
	}
	for pass := new(Pass); len(got) <= len(want) && d.Overdue(pass, 6); {
		got = append(got, pass.Batch...)
	}
	if !slices.Equal(got, want) || d.Keys(2) != batchRows+1 {
		t.Errorf("met %d rows of %d, or out of order, and the last database counts %d", len(got), len(want), d.Keys(2))
	}
}
