package stored

import (
	"maps"
	"slices"
	"testing"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
)

// diskRows has each row under its space's byte and then its key.
type diskRows map[string][]byte

func (d diskRows) load(t *testing.T) *State {
	store := mvcc.New[table.Value]()
	t.Cleanup(store.Close)
	s := NewState(store, receipts.New(true), func() {}, func() bool { return false })
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if err := s.Restore(name[0], []byte(name[1:]), d[name], false); err != nil {
			t.Fatal(err)
		}
	}
	s.Replaying()
	if _, err := s.FinishLoading(); err != nil {
		t.Fatal(err)
	}
	return s
}

func (d diskRows) readPage(n receipts.PageNumber) ([]byte, error) {
	return d[receipts.PageSpace.Name(n.Key()).LockName()], nil
}

// No log has these ids, so replay cannot repair a checkpoint that loses one.
func TestIDsInRowsSurviveACheckpointThatIsCutOffAnywhere(t *testing.T) {
	salvaged := receipts.Receipt{Key: receipts.Key{ID: "salvaged"}, Text: "a", Deadline: 5}
	formatOne := receipts.Receipt{Key: receipts.Key{Namespace: 3, ID: "old"}, Text: "b", Deadline: 6}
	d := make(diskRows)
	d[receipts.LogSpace.Name(string(salvaged.AppendKey(nil))).LockName()] = salvaged.AppendValue(nil)
	d[table.SpaceOf(3, table.TransferIDs).Name(formatOne.ID).LockName()] = AppendValue(nil, table.Text(formatOne.Text, formatOne.Deadline))

	_, effects, release := d.load(t).Changes()
	defer release()
	for e := range effects {
		name := table.Space(e.Space).Name(e.Key).LockName()
		if d[name] = slices.Clone(e.Value); e.Deleted {
			delete(d, name)
		}
		book := d.load(t).book
		for _, want := range []receipts.Receipt{salvaged, formatOne} {
			if got, err := book.Find(want.Key, 0, d.readPage); err != nil || got != want {
				t.Fatalf("after the row %q, found %+v for %+v, with error %v", name, got, want, err)
			}
		}
	}
	for name := range d {
		if table.NameOfLock(name).Space != receipts.PageSpace {
			t.Errorf("the row %q is left", name)
		}
	}
}
